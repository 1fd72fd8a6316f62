import type { Field } from "../types/data-type.ts";
import { asNullable, withoutBoundedStrings } from "../types/equality.ts";

/** Any value in a file may be missing. */
export const asFileField = (field: Field): Field => ({
  ...field,
  type: asNullable(withoutBoundedStrings(field.type)),
  nullable: true,
});
