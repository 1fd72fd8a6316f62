import { spend } from "../../guard/guard.ts";
import { arrayType, BINARY, type DataType, DOUBLE, FLOAT, INT, LONG, STRING } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";

// How Apache DataSketches hashes the values that it counts: 128-bit Murmur3 of their bytes, with the seed 9001.

const SEED = 9001n;
/** Stored in a sketch, to tell one that was made with another seed. */
export const SEED_HASH = 0x93cc;

const C1 = 0x87c37b91114253d5n;
const C2 = 0x4cf5ad432745937fn;
const word = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => word(value << bits) | (value >> (64n - bits));
const mixFirst = (key: bigint): bigint => word(rotate(word(key * C1), 31n) * C2);
const mixSecond = (key: bigint): bigint => word(rotate(word(key * C2), 33n) * C1);

export function avalanche(value: bigint): bigint {
  const once = word((value ^ (value >> 33n)) * 0xff51afd7ed558ccdn);
  const twice = word((once ^ (once >> 33n)) * 0xc4ceb9fe1a85ec53n);
  return twice ^ (twice >> 33n);
}

export type Hash = readonly [first: bigint, second: bigint];

function murmur128(bytes: Uint8Array): Hash {
  const padded = Buffer.alloc((bytes.length | 15) + 1);
  padded.set(bytes);
  let first = SEED;
  let second = SEED;
  let at = 0;
  for (; at + 16 <= bytes.length; at += 16) {
    spend();
    first = word((rotate(first ^ mixFirst(padded.readBigUInt64LE(at)), 27n) + second) * 5n + 0x52dce729n);
    second = word((rotate(second ^ mixSecond(padded.readBigUInt64LE(at + 8)), 31n) + first) * 5n + 0x38495ab5n);
  }
  first ^= mixFirst(padded.readBigUInt64LE(at)) ^ BigInt(bytes.length);
  second ^= mixSecond(padded.readBigUInt64LE(at + 8)) ^ BigInt(bytes.length);
  first = word(first + second);
  second = avalanche(word(second + first));
  first = word(avalanche(first) + second);
  return [first, word(second + first)];
}

export const KEY_TYPES = [INT, LONG, STRING, BINARY, DOUBLE, FLOAT, arrayType(INT), arrayType(LONG)];

function bytesOf(value: Value, type: DataType): Uint8Array {
  switch (type.kind) {
    case "string":
      return encodeUtf8(value as string);
    case "binary":
      return value as Uint8Array;
    case "float":
    case "double":
      // Adding zero makes the two zeros one.
      return new Uint8Array(Float64Array.of(Number.isNaN(value) ? Number.NaN : (value as number) + 0).buffer);
    case "array": {
      const items = value as readonly (number | bigint | null)[];
      const isInt = type.element.kind === "int";
      return new Uint8Array(
        (isInt ? Int32Array.from(items, Number) : BigInt64Array.from(items, (item) => BigInt(item ?? 0))).buffer,
      );
    }
    default:
      return new Uint8Array(BigInt64Array.of(BigInt(value as number | bigint)).buffer);
  }
}

/** What is empty is not counted, and has no hash. */
export function hashOf(value: Value, type: DataType): Hash | undefined {
  const bytes = bytesOf(value, type);
  return bytes.length > 0 ? murmur128(bytes) : undefined;
}
