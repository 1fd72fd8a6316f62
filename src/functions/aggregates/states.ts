import type { FixedVector, StructVector, Vector } from "../../columns/vector.ts";
import { withRoom } from "../../columns/words.ts";

// Partial states that are a few doubles for each group, and merge by adding.

export function statesOf(totals: readonly Float64Array[], length: number): StructVector {
  const children = totals.map(
    (values): Vector => ({
      layout: "fixed",
      length,
      validity: undefined,
      values: withRoom(values, length).subarray(0, length),
    }),
  );
  return { layout: "struct", length, validity: undefined, children };
}

export function addStates(totals: readonly Float64Array[], states: Vector, groups: Int32Array): void {
  totals.forEach((total, i) => {
    const { values } = (states as StructVector).children[i] as FixedVector<Float64Array>;
    addByGroup(total, values, groups);
  });
}

function addByGroup(totals: Float64Array, values: Float64Array, groups: Int32Array): void {
  // @unroll
  for (let row = 0; row < groups.length; row++) totals[groups[row]] += values[row];
}
