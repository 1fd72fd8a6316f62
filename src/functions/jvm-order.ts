import type { DataType } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { HASH_SEED, MURMUR3, murmur3 } from "./misc/murmur3.ts";
import { type HashAlgorithm, valueHasher } from "./misc/value-hash.ts";

// Spark leaves some results in the order of a hash table, and tests come to rely on it. These follow that order for
// numbers, strings, dates and times, and keep the order of first appearance for the rest.

const BOXED: HashAlgorithm<number> = {
  int: (value) => value,
  long: (value) => Number(BigInt.asIntN(32, value ^ (value >> 32n))),
  bytes: () => 0,
};

/** The JVM's `hashCode` of a value as Spark holds it. */
function hashCodeOf(type: DataType): ((value: Value) => number) | undefined {
  if (type.kind === "boolean") return (value) => (value === null ? 0 : value ? 1231 : 1237);
  if (type.kind === "string") return (value) => (value === null ? 0 : murmur3(type)(value, HASH_SEED));
  if (["decimal", "binary", "array", "map", "struct", "interval", "variant"].includes(type.kind)) return undefined;
  const hash = valueHasher(type, BOXED);
  return (value) => hash(value, 0);
}

/** As the keys of Spark's own open-addressing map. */
export function inOpenMapOrder<Item>(items: readonly Item[], type: DataType, keyOf: (item: Item) => Value): Item[] {
  const hashCode = hashCodeOf(type);
  if (!hashCode) return [...items];
  type Entry = { readonly item: Item; readonly hash: number };
  const fill = (entries: readonly Entry[], capacity = 64): (Entry | undefined)[] => {
    let slots = new Array<Entry | undefined>(capacity);
    entries.forEach((entry, count) => {
      const mask = slots.length - 1;
      let slot = entry.hash & mask;
      for (let step = 1; slots[slot]; step++) slot = (slot + step) & mask;
      slots[slot] = entry;
      if (count + 1 > 0.7 * slots.length) slots = fill(filled(slots), 2 * slots.length);
    });
    return slots;
  };
  const filled = (slots: readonly (Entry | undefined)[]): Entry[] => slots.filter((entry) => entry !== undefined);
  let entries = items.map((item) => ({ item, hash: MURMUR3.int(hashCode(keyOf(item)), 0) }));
  // The map is filled, read back from bytes and then merged, and each time keys that collide may change places.
  for (let pass = 0; pass < 3; pass++) entries = filled(fill(entries));
  return entries.map(({ item }) => item);
}

/** The hash by which Scala's mutable sets and maps place a value. */
export function scalaHasher(type: DataType): ((value: Value) => number) | undefined {
  const hashCode = hashCodeOf(type);
  if (!hashCode) return undefined;
  return (value) => {
    // Scala hashes a whole number of any type as that integer.
    const small = typeof value === "number" || typeof value === "bigint" ? Number(value) : Number.NaN;
    const code = (small | 0) === small ? small : hashCode(value);
    return code ^ (code >>> 16);
  };
}

/** Picks the bucket from a hash, in one of those that holds `size` values. */
export function scalaBucketMask(size: number): number {
  let buckets = 16;
  while (size >= 0.75 * buckets) buckets *= 2;
  return buckets - 1;
}

/** As the members of a mutable set or map of Scala's: by bucket, and within one by hash. */
export function inScalaOrder(values: readonly Value[], type: DataType): readonly Value[] {
  const hashOf = values.length > 1 && scalaHasher(type);
  if (!hashOf) return values;
  const mask = scalaBucketMask(values.length);
  const placed = values.map((value) => ({ value, hash: hashOf(value) }));
  return placed.sort((a, b) => (a.hash & mask) - (b.hash & mask) || a.hash - b.hash).map(({ value }) => value);
}
