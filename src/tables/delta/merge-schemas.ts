import { analysisError } from "../../errors/error.ts";
import { canUpCast, NUMERIC_ORDER } from "../../types/cast/rules.ts";
import { type DataType, decimalType, type Field, isIntegral, structType } from "../../types/data-type.ts";
import { decimalHolds, MAX_PRECISION } from "../../types/decimal.ts";
import { sameType } from "../../types/equality.ts";
import { typeName } from "../../types/json-schema.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import type { Metadata } from "./actions.ts";
import { flagProperty } from "./properties.ts";
import { metadataOfField, withFieldMetadata } from "./schema.ts";

export const TYPE_CHANGES_KEY = "delta.typeChanges";

/** Delta's names ignore case, whatever the session says. */
export const positionOfColumn = (fields: readonly { readonly name: string }[], name: string): number =>
  fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());

/** Whether files that hold one type can be read as another, wider one. */
export function canWiden(from: DataType, to: DataType): boolean {
  if (sameType(from, to) || !canUpCast(from, to)) return false;
  if (to.kind === "decimal")
    return decimalHolds(to, from.kind === "byte" || from.kind === "short" ? { kind: "int" } : from);
  if (to.kind === "double") return from.kind !== "long" && from.kind !== "decimal";
  return (isIntegral(from) && isIntegral(to)) || (from.kind === "date" && to.kind === "timestampNtz");
}

function widerOf(current: DataType, given: DataType): DataType | undefined {
  if (canWiden(current, given)) return given;
  if (current.kind !== "decimal" || given.kind !== "decimal" || canWiden(given, current)) return undefined;
  const scale = Math.max(current.scale, given.scale);
  const precision = scale + Math.max(current.precision - current.scale, given.precision - given.scale);
  return precision <= MAX_PRECISION ? decimalType(precision, scale) : undefined;
}

/** Parquet stores these alike. */
const isSmallInteger = ({ kind }: DataType): boolean => kind === "byte" || kind === "short" || kind === "int";

function mergedLeaf(current: DataType, given: DataType, widens: boolean): DataType | undefined {
  if (sameType(current, given) || given.kind === "void") return current;
  if (current.kind === "void") return given;
  if (isSmallInteger(current) && isSmallInteger(given))
    return NUMERIC_ORDER.indexOf(given.kind) > NUMERIC_ORDER.indexOf(current.kind) ? given : current;
  return widens ? widerOf(current, given) : undefined;
}

function mergedField(current: Field, given: Field, widens: boolean): Field {
  const changes: object[] = [];
  const merge = (a: DataType, b: DataType, path: readonly string[]): DataType => {
    if (a.kind === "struct" && b.kind === "struct") return structType(mergedFields(a.fields, b.fields, widens));
    if (a.kind === "array" && b.kind === "array")
      return { ...a, element: merge(a.element, b.element, [...path, "element"]) };
    if (a.kind === "map" && b.kind === "map")
      return { ...a, key: merge(a.key, b.key, [...path, "key"]), value: merge(a.value, b.value, [...path, "value"]) };
    const merged = mergedLeaf(a, b, widens);
    if (!merged) {
      const message = `The column ${quoteIdentifier(current.name)} has the type ${quotedType(a)} in the table, and ${quotedType(b)} in the rows. Cast it.`;
      throw analysisError("DELTA_FAILED_TO_MERGE_FIELDS", message, {
        currentField: current.name,
        updateField: given.name,
      });
    }
    if (widens && canWiden(a, merged))
      changes.push({ toType: typeName(merged), fromType: typeName(a), fieldPath: path.join(".") || undefined });
    return merged;
  };
  const merged = { ...current, type: merge(current.type, given.type, []) };
  if (changes.length === 0) return merged;
  const earlier = (metadataOfField(current)[TYPE_CHANGES_KEY] ?? []) as object[];
  return withFieldMetadata(merged, { [TYPE_CHANGES_KEY]: [...earlier, ...changes] });
}

function mergedFields(current: readonly Field[], given: readonly Field[], widens: boolean): Field[] {
  const kept = current.map((field) => {
    const other = given[positionOfColumn(given, field.name)];
    return other ? mergedField(field, other, widens) : field;
  });
  return [...kept, ...given.filter(({ name }) => positionOfColumn(current, name) < 0)];
}

/** The columns that a table needs to take rows with the given ones. New columns and fields come last. */
export const mergeSchemas = (metadata: Metadata, current: readonly Field[], given: readonly Field[]): Field[] =>
  mergedFields(current, given, flagProperty(metadata, "delta.enableTypeWidening"));

/** Whether all that files with the `stored` columns hold can be read under the `wanted` ones. */
export function canReadAs(stored: readonly Field[], wanted: readonly Field[], widens: boolean): boolean {
  const fits = (a: DataType, b: DataType): boolean => {
    if (a.kind === "struct" && b.kind === "struct") return canReadAs(a.fields, b.fields, widens);
    if (a.kind === "array" && b.kind === "array") return fits(a.element, b.element);
    if (a.kind === "map" && b.kind === "map") return fits(a.key, b.key) && fits(a.value, b.value);
    return sameType(a, b) || a.kind === "void" || (widens && canWiden(a, b));
  };
  return stored.every(({ name, type }) => {
    const other = wanted[positionOfColumn(wanted, name)];
    return other !== undefined && fits(type, other.type);
  });
}
