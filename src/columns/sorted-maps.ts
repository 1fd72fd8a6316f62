import { comparator } from "../types/compare.ts";
import { containsType, type DataType } from "../types/data-type.ts";
import type { MapValue, Value } from "../types/value.ts";
import { valuesOf, vectorOf } from "./values.ts";
import type { Vector } from "./vector.ts";

export const holdsMap = (type: DataType): boolean => containsType(type, ({ kind }) => kind === "map");

function sorted(value: Value, type: DataType): Value {
  if (value === null || !holdsMap(type)) return value;
  if (type.kind === "array") return (value as Value[]).map((item) => sorted(item, type.element));
  if (type.kind === "struct") return (value as Value[]).map((member, i) => sorted(member, type.fields[i].type));
  if (type.kind !== "map") return value;
  const { keys, values } = value as MapValue;
  const compare = comparator(type.key);
  const order = [...keys.keys()].sort((a, b) => compare(keys[a], keys[b]));
  return { keys: order.map((at) => keys[at]), values: order.map((at) => sorted(values[at], type.value)) };
}

/** Puts the entries of every map in the order of their keys, so that equal maps are the same grouping key. */
export function withSortedMaps(vectors: readonly Vector[], fields: readonly { readonly type: DataType }[]): Vector[] {
  return vectors.map((vector, i) => {
    const { type } = fields[i];
    if (!holdsMap(type)) return vector;
    return vectorOf(
      valuesOf(vector, type).map((value) => sorted(value, type)),
      type,
    );
  });
}
