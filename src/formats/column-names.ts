import type { Settings } from "../config/settings.ts";
import { analysisError } from "../errors/error.ts";
import type { DataType, Field } from "../types/data-type.ts";
import { quoteIdentifier } from "../types/names.ts";

/** Equal for names that mean the same column. */
export const nameKey = (name: string, { caseSensitive }: Settings): string =>
  caseSensitive ? name : name.toLowerCase();

export function positionOfName(fields: readonly { readonly name: string }[], name: string, settings: Settings): number {
  const key = nameKey(name, settings);
  return fields.findIndex((field) => nameKey(field.name, settings) === key);
}

/** A file finds its columns by name, at every depth. */
export function checkDistinctNames(fields: readonly Field[], settings: Settings): void {
  const seen = new Set<string>();
  for (const { name, type } of fields) {
    const key = nameKey(name, settings);
    if (seen.has(key)) {
      const columnName = quoteIdentifier(key);
      throw analysisError("COLUMN_ALREADY_EXISTS", `A column ${columnName} already exists. Rename one of the two.`, {
        columnName,
      });
    }
    seen.add(key);
    checkInside(type, settings);
  }
}

function checkInside(type: DataType, settings: Settings): void {
  if (type.kind === "struct") checkDistinctNames(type.fields, settings);
  if (type.kind === "array") checkInside(type.element, settings);
  if (type.kind === "map") for (const part of [type.key, type.value]) checkInside(part, settings);
}
