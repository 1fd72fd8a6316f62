import { corruptColumnAt } from "../documents/malformed.ts";
import { analysisError } from "../errors/error.ts";
import type { FileScan } from "./format.ts";

/** Whether a record is malformed depends on the columns that are read, so Spark refuses to read none but this one. */
export function refuseCorruptColumnAlone(scan: FileScan): void {
  if (scan.wanted.length !== 1 || scan.wanted[0] !== corruptColumnAt(scan.fields, scan)) return;
  const advice =
    scan.fields.length === 1
      ? "No record of the file could be parsed. If its records span lines, set the option multiLine=true."
      : "Select another column too, or cache the frame first.";
  throw analysisError(
    "UNSUPPORTED_FEATURE.QUERY_ONLY_CORRUPT_RECORD_COLUMN",
    `A query cannot read only the column of corrupt records. ${advice}`,
  );
}
