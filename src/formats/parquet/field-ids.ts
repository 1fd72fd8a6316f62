import { illegalArgumentError } from "../../errors/error.ts";
import type { Field } from "../../types/data-type.ts";
import { quoteIdentifier } from "../../types/names.ts";

const FIELD_ID_KEY = "parquet.field.id";

/** The number by which a column can be found after it has been renamed. */
export function fieldIdOf({ name, metadata }: Field): number | undefined {
  const id = metadata && (JSON.parse(metadata) as Record<string, unknown>)[FIELD_ID_KEY];
  if (id === undefined || (typeof id === "number" && id === (id | 0))) return id;
  const message = `The ${FIELD_ID_KEY} of ${quoteIdentifier(name)} must be a whole number of 32 bits.`;
  throw illegalArgumentError("_LEGACY_ERROR_TEMP_3204", message);
}
