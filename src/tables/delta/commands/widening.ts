import type { DataType, Field } from "../../../types/data-type.ts";
import { typeName } from "../../../types/json-schema.ts";
import type { Metadata } from "../actions.ts";
import { canWiden, TYPE_CHANGES_KEY } from "../merge-schemas.ts";
import { flagProperty } from "../properties.ts";
import { metadataOfField, withFieldMetadata } from "../schema.ts";

/** Whether the table lets a column take the new type and keep its files. */
export const mayWiden = (metadata: Metadata, from: DataType, to: DataType): boolean =>
  flagProperty(metadata, "delta.enableTypeWidening") && canWiden(from, to);

/** Notes a change for readers. `within` leads from the field through its arrays and maps to what has changed. */
export function withTypeChange(field: Field, from: DataType, to: DataType, within: readonly string[]): Field {
  const earlier = (metadataOfField(field)[TYPE_CHANGES_KEY] ?? []) as readonly unknown[];
  const change = { toType: typeName(to), fromType: typeName(from), fieldPath: within.join(".") || undefined };
  return withFieldMetadata(field, { [TYPE_CHANGES_KEY]: [...earlier, change] });
}
