import { notSupported } from "../errors/error.ts";
import type { Field } from "../types/data-type.ts";
import { quoteIdentifier } from "../types/names.ts";
import type { FileScan } from "./format.ts";

/** Spark fills in a table column's default where a file has no such column. */
export function refuseMissingDefault({ name, metadata }: Field, { source }: FileScan): void {
  if (source.isManaged) return;
  const text = metadata && (JSON.parse(metadata) as { EXISTS_DEFAULT?: string }).EXISTS_DEFAULT;
  if (text === undefined || text.toUpperCase() === "NULL") return;
  throw notSupported(
    `the default of ${quoteIdentifier(name)} for a file that lacks that column`,
    "Read it with a schema that has no default.",
  );
}
