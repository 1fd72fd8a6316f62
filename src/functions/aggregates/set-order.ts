import { canonicalKey } from "../../columns/key-bytes.ts";
import { takeRows } from "../../columns/select.ts";
import { sortRows } from "../../columns/sort.ts";
import { intVector, passingReaderOf } from "../../columns/values.ts";
import type { ListVector } from "../../columns/vector.ts";
import { type DataType, isFloating } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { inScalaOrder, scalaBucketMask, scalaHasher } from "../jvm-order.ts";

// Spark promises no order for a set, but tests that passed there often rely on the one that it has.

/** The order of the set in which Spark collects these. Floating-point numbers keep theirs. */
export const inHashSetOrder = (members: readonly Value[], type: DataType): readonly Value[] =>
  isFloating(type) ? members : inScalaOrder(members, type);

/** The same for each of many lists. A set also holds no negative zero. */
export function asHashSets(lists: ListVector, type: DataType): ListVector {
  const { offsets, elements } = lists;
  if (isFloating(type)) return { ...lists, elements: canonicalKey(elements) };
  const hashOf = scalaHasher(type);
  if (!hashOf) return lists;
  const read = passingReaderOf(elements, type);
  const keys = [0, 1, 2].map(() => new Int32Array(elements.length));
  const [sets, buckets, hashes] = keys;
  for (let set = 0; set < lists.length; set++) {
    const mask = scalaBucketMask(offsets[set + 1] - offsets[set]);
    for (let at = offsets[set]; at < offsets[set + 1]; at++) {
      sets[at] = set;
      hashes[at] = hashOf(read(at));
      buckets[at] = hashes[at] & mask;
    }
  }
  return { ...lists, elements: takeRows(elements, sortRows(keys.map(intVector), elements.length), false) };
}
