import type { FixedVector, StructVector, Vector } from "../../columns/vector.ts";

// The partial state of a sum or a count is a struct. Most of an exchange's work is to copy it, so it leaves out its last
// children where they say nothing, and the state of a single row is just that row's value.

export const statesOf = (length: number, children: readonly Vector[]): StructVector => ({
  layout: "struct",
  length,
  validity: undefined,
  children,
});

/** For each group, its rows beyond the first. Where such a child is left out or NULL, it holds 0. */
export function furtherRows(counts: Float64Array, length: number, least: number): Vector {
  const values = new Float64Array(length);
  // @unroll
  for (let group = 0; group < length; group++) values[group] = Math.max(least, counts[group] - 1);
  return { layout: "fixed", length, validity: undefined, values };
}

export function addFurtherRows(counts: Float64Array, further: Vector | undefined, groups: Int32Array): void {
  if (further) addByGroup(counts, (further as FixedVector<Float64Array>).values, groups);
}

function addByGroup(totals: Float64Array, values: Float64Array, groups: Int32Array): void {
  // @unroll
  for (let row = 0; row < groups.length; row++) totals[groups[row]] += values[row];
}
