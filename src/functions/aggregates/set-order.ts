import type { DataType } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import { HASH_SEED, MURMUR3 } from "../misc/murmur3.ts";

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
      return (value: string) => MURMUR3.bytes(encodeUtf8(value), HASH_SEED);
    default:
      return undefined;
  }
}

/** The order of Scala's mutable hash set: by bucket, and within one by hash. Other types keep their order. */
export function inHashSetOrder(members: readonly Value[], type: DataType): readonly Value[] {
  const hashOf = scalaHash(type);
  if (!hashOf || members.length < 2) return members;
  let buckets = 16;
  while (members.length >= 0.75 * buckets) buckets *= 2;
  const entries = members.map((value) => {
    const hash = value === null ? 0 : hashOf(value as never);
    return { value, hash: hash ^ (hash >>> 16) };
  });
  const mask = buckets - 1;
  return entries.sort((a, b) => (a.hash & mask) - (b.hash & mask) || a.hash - b.hash).map(({ value }) => value);
}
