import { canonicalKey } from "../../columns/key-bytes.ts";
import { takeRows } from "../../columns/select.ts";
import { sortRows } from "../../columns/sort.ts";
import { intVector, passingReaderOf } from "../../columns/values.ts";
import type { ListVector } from "../../columns/vector.ts";
import { type DataType, isFloating } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import { HASH_SEED, murmur3OfBytes } from "../misc/murmur3.ts";

// Spark promises no order for a set, but tests that passed there often rely on the one that it has.

function longHash(value: bigint): number {
  const low = BigInt.asIntN(32, value);
  return Number(low === value ? low : BigInt.asIntN(32, value ^ (value >> 32n)));
}

/** Scala's hash of the value that Spark holds, for the types where that is simple. */
function scalaHash(type: DataType): ((value: never) => number) | undefined {
  switch (type.kind) {
    case "boolean":
      return (value: boolean) => (value ? 1231 : 1237);
    case "byte":
    case "short":
    case "int":
    case "date":
    case "yearMonth":
      return (value: number) => value;
    case "long":
    case "timestamp":
    case "timestampNtz":
    case "time":
    case "dayTime":
      return longHash;
    case "string":
      return (value: string) => murmur3OfBytes(encodeUtf8(value), HASH_SEED);
    default:
      return undefined;
  }
}

/** A set of this size has one more bucket than this. */
function maskFor(size: number): number {
  let buckets = 16;
  while (size >= 0.75 * buckets) buckets *= 2;
  return buckets - 1;
}

function spreadHash(value: Value, hashOf: (value: never) => number): number {
  const hash = value === null ? 0 : hashOf(value as never);
  return hash ^ (hash >>> 16);
}

/** The order of Scala's mutable hash set: by bucket, and within one by hash. Other types keep their order. */
export function inHashSetOrder(members: readonly Value[], type: DataType): readonly Value[] {
  const hashOf = scalaHash(type);
  if (!hashOf || members.length < 2) return members;
  const entries = members.map((value) => ({ value, hash: spreadHash(value, hashOf) }));
  const mask = maskFor(members.length);
  return entries.sort((a, b) => (a.hash & mask) - (b.hash & mask) || a.hash - b.hash).map(({ value }) => value);
}

/** The same for each of many lists. A set also holds no negative zero. */
export function asHashSets(lists: ListVector, type: DataType): ListVector {
  const { offsets, elements } = lists;
  const hashOf = scalaHash(type);
  if (!hashOf) return isFloating(type) ? { ...lists, elements: canonicalKey(elements) } : lists;
  const read = passingReaderOf(elements, type);
  const keys = [0, 1, 2].map(() => new Int32Array(elements.length));
  const [sets, buckets, hashes] = keys;
  for (let set = 0; set < lists.length; set++) {
    const mask = maskFor(offsets[set + 1] - offsets[set]);
    for (let at = offsets[set]; at < offsets[set + 1]; at++) {
      sets[at] = set;
      hashes[at] = spreadHash(read(at), hashOf);
      buckets[at] = hashes[at] & mask;
    }
  }
  return { ...lists, elements: takeRows(elements, sortRows(keys.map(intVector), elements.length), false) };
}
