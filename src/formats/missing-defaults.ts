import { notSupported } from "../errors/error.ts";
import type { Field } from "../types/data-type.ts";
import { quoteIdentifier } from "../types/names.ts";
import type { FileScan } from "./format.ts";

/** Spark fills in a table column's default where a file has no such column. Piezo's own files have them all. */
export function needsDefault({ metadata }: Field, { source }: FileScan): boolean {
  const text = metadata && (JSON.parse(metadata) as { EXISTS_DEFAULT?: string }).EXISTS_DEFAULT;
  return text !== undefined && text.toUpperCase() !== "NULL" && !source.isManaged;
}

export function refuseMissingDefault(field: Field, scan: FileScan): void {
  if (!needsDefault(field, scan)) return;
  throw notSupported(
    `the default of ${quoteIdentifier(field.name)} for a file that lacks that column`,
    "Read it with a schema that has no default.",
  );
}
