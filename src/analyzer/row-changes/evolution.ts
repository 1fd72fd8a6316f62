import { SPARK_4_DEFAULTS } from "../../config/settings.ts";
import { asFileField } from "../../formats/file-fields.ts";
import { canWiden, mergeSchemas, positionOfColumn } from "../../tables/delta/merge-schemas.ts";
import { flagProperty } from "../../tables/delta/properties.ts";
import { checkDistinctColumns } from "../../tables/delta/settle-metadata.ts";
import type { DeltaSnapshot } from "../../tables/delta/snapshot.ts";
import { implicitCastType } from "../../types/coercion.ts";
import { type DataType, type Field, structType } from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import { withoutAutomaticName } from "../../types/metadata.ts";
import type { Assigned } from "./assignments.ts";

type Path = readonly string[];

/** The table's columns, with those of the source's columns and fields that a merge assigns. */
export function evolvedFields(
  { metadata, schema }: DeltaSnapshot,
  source: readonly Field[],
  assigned: readonly Assigned[],
): readonly Field[] {
  const declared = source.map(({ name, type, metadata }) =>
    asFileField({ name, type, nullable: true, metadata: withoutAutomaticName(metadata) }),
  );
  const taken = assignedFields(
    declared,
    assigned.map(({ path }) => path),
  );
  checkDistinctColumns(taken, "the source");
  const wanted = asCast(taken, schema.fields, flagProperty(metadata, "delta.enableTypeWidening"));
  const merged = mergeSchemas(metadata, schema.fields, wanted);
  return sameType(structType(merged), structType(schema.fields), true) ? schema.fields : merged;
}

function assignedFields(fields: readonly Field[], paths: readonly Path[]): Field[] {
  return fields.flatMap((field) => {
    const inside = paths
      .filter(([name]) => name.toLowerCase() === field.name.toLowerCase())
      .map((path) => path.slice(1));
    if (inside.some((path) => path.length === 0)) return [field];
    if (inside.length === 0 || field.type.kind !== "struct") return [];
    return [{ ...field, type: structType(assignedFields(field.type.fields, inside)) }];
  });
}

/** Where the table would sooner cast a value than change, the value has the table's type already. */
function asCast(given: readonly Field[], current: readonly Field[], widens: boolean): Field[] {
  const typeFor = (from: DataType, to: DataType): DataType => {
    if (from.kind === "struct" && to.kind === "struct") return structType(asCast(from.fields, to.fields, widens));
    if (from.kind === "array" && to.kind === "array") return { ...from, element: typeFor(from.element, to.element) };
    if (from.kind === "map" && to.kind === "map")
      return { ...from, key: typeFor(from.key, to.key), value: typeFor(from.value, to.value) };
    if (widens && canWiden(to, from)) return from;
    return implicitCastType(from, to, { ...SPARK_4_DEFAULTS, ansi: false }) ? to : from;
  };
  return given.map((field) => {
    const own = current[positionOfColumn(current, field.name)];
    return own ? { ...field, type: typeFor(field.type, own.type) } : field;
  });
}
