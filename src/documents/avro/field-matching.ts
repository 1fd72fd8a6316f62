import type { Field } from "../../types/data-type.ts";
import type { Rebase } from "./calendar.ts";
import type { RecordSchema } from "./schema.ts";
import { incompatible } from "./sql-type.ts";

/** What both directions need to know, besides the schema and the type. */
export interface Conventions {
  /** Whether columns and fields go together by position, and not by name. */
  readonly positional: boolean;
  readonly caseSensitive: boolean;
  readonly rebase: Rebase;
}

export const placeOf = (path: string): string => (path === "" ? "the top level" : `the field ${path}`);

export const inside = (path: string, name: string): string => (path === "" ? name : `${path}.${name}`);

/** For each column, the position of its field in the record, or -1. */
export function matchFields(columns: readonly Field[], record: RecordSchema, conventions: Conventions): number[] {
  if (conventions.positional) return columns.map((_, i) => (i < record.fields.length ? i : -1));
  const keyOf = (name: string): string => (conventions.caseSensitive ? name : name.toLowerCase());
  const positions = new Map<string, number[]>();
  for (const [i, { name }] of record.fields.entries())
    positions.set(keyOf(name), [...(positions.get(keyOf(name)) ?? []).slice(0, 1), i]);
  return columns.map(({ name }) => {
    const found = positions.get(keyOf(name)) ?? [-1];
    if (found.length === 1) return found[0];
    const names = found.map((i) => record.fields[i].name).join(" and ");
    throw incompatible(`The name ${name} fits both ${names} in the Avro record ${record.name}.`);
  });
}
