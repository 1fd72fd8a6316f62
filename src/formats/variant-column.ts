import { corruptColumnAt } from "../documents/malformed.ts";
import { analysisError } from "../errors/error.ts";
import type { Field } from "../types/data-type.ts";
import type { FormatContext } from "./format.ts";

/** The name of the column that takes each record whole, if there is to be one. */
export const variantColumn = ({ options }: FormatContext): string | undefined => options.text("singleVariantColumn");

export function checkRecordColumns(fields: readonly Field[], context: FormatContext): void {
  const corrupt = corruptColumnAt(fields, context);
  const name = variantColumn(context);
  const fits = ({ name: given, type }: Field, i: number): boolean =>
    i === 0 ? given === name && type.kind === "variant" : i === corrupt;
  if (name === undefined || fields.every(fits)) return;
  throw analysisError(
    "INVALID_SINGLE_VARIANT_COLUMN",
    `With singleVariantColumn, the schema must be the one variant column ${name}.`,
  );
}
