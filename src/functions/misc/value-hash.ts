import { viewOf } from "../../columns/byte-ranges.ts";
import { memberTypes, NARROW_DECIMAL_DIGITS, passingReaderOf } from "../../columns/values.ts";
import type { BytesVector, Vector } from "../../columns/vector.ts";
import type { DataType } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { IntervalValue, MapValue, Value, VariantValue } from "../../types/value.ts";

// How Spark feeds a value of each type to a hash function.

export interface HashAlgorithm<Hash> {
  int(value: number, seed: Hash): Hash;
  long(value: bigint, seed: Hash): Hash;
  bytes(data: DataView, start: number, end: number, seed: Hash): Hash;
  /** Replaces each row's seed with its hash in one step, and says whether it has. */
  strings?(vector: BytesVector, hashes: { [row: number]: Hash }): boolean;
  /** The same for what `int` or `long` would be given. */
  integers?(
    values: Int32Array | BigInt64Array,
    validity: Uint8Array | undefined,
    hashes: { [row: number]: Hash },
  ): boolean;
}

/** NULL leaves the seed as it is. */
export type ValueHasher<Hash> = (value: Value, seed: Hash) => Hash;

const scratch = new DataView(new ArrayBuffer(8));

function floatBits(value: number): number {
  scratch.setFloat32(0, value + 0);
  return Number.isNaN(value) ? 0x7fc00000 : scratch.getInt32(0);
}

function doubleBits(value: number): bigint {
  scratch.setFloat64(0, value + 0);
  return Number.isNaN(value) ? 0x7ff8000000000000n : scratch.getBigInt64(0);
}

/** The fewest big-endian bytes that hold the value and its sign. */
export function twosComplement(value: bigint): Uint8Array {
  let length = 1;
  while (BigInt.asIntN(8 * length, value) !== value) length++;
  return Uint8Array.from({ length }, (_, i) => Number(BigInt.asUintN(8, value >> BigInt(8 * (length - 1 - i)))));
}

export function valueHasher<Hash>(type: DataType, algorithm: HashAlgorithm<Hash>): ValueHasher<Hash> {
  const hash = presentHasher(type, algorithm) as ValueHasher<Hash>;
  return (value, seed) => (value === null ? seed : hash(value, seed));
}

/** Replaces each row's seed with its hash. */
export function hashColumn<Hash>(
  vector: Vector,
  type: DataType,
  algorithm: HashAlgorithm<Hash>,
  hashes: { [row: number]: Hash },
): void {
  if (vector.layout === "bytes" && algorithm.strings?.(vector, hashes)) return;
  const values = vector.layout === "fixed" ? vector.values : undefined;
  const areIntegers = values instanceof Int32Array || values instanceof BigInt64Array;
  if (areIntegers && algorithm.integers?.(values, vector.validity, hashes)) return;
  const hash = rowHasher(vector, type, algorithm);
  for (let row = 0; row < vector.length; row++) hashes[row] = hash(row, hashes[row]);
}

type RowHasher<Hash> = (row: number, seed: Hash) => Hash;

/** As `valueHasher`, with no string or array made for a row. */
function rowHasher<Hash>(vector: Vector, type: DataType, algorithm: HashAlgorithm<Hash>): RowHasher<Hash> {
  const { validity } = vector;
  if (vector.layout === "bytes") {
    const view = viewOf(vector.data);
    const { offsets } = vector;
    return (row, seed) => (validity?.[row] === 0 ? seed : algorithm.bytes(view, offsets[row], offsets[row + 1], seed));
  }
  if (vector.layout === "list" && type.kind === "array") {
    const hashItem = rowHasher(vector.elements, type.element, algorithm);
    const { offsets } = vector;
    return (row, seed) => {
      let hash = seed;
      if (validity?.[row] !== 0) for (let at = offsets[row]; at < offsets[row + 1]; at++) hash = hashItem(at, hash);
      return hash;
    };
  }
  if (vector.layout === "struct" && type.kind === "struct") {
    const members = type.fields.map((field, i) => rowHasher(vector.children[i], field.type, algorithm));
    return (row, seed) => (validity?.[row] === 0 ? seed : members.reduce((hash, next) => next(row, hash), seed));
  }
  const read = passingReaderOf(vector, type);
  const hash = valueHasher(type, algorithm);
  return (row, seed) => hash(read(row), seed);
}

function presentHasher<Hash>(type: DataType, algorithm: HashAlgorithm<Hash>): (value: never, seed: Hash) => Hash {
  const { int, long } = algorithm;
  const bytes = (value: Uint8Array, seed: Hash): Hash => algorithm.bytes(viewOf(value), 0, value.length, seed);
  const members = memberTypes(type).map((member) => valueHasher(member, algorithm));
  const [first, second] = members;
  switch (type.kind) {
    case "void":
    case "boolean":
      return (value: boolean, seed) => int(value ? 1 : 0, seed);
    case "byte":
    case "short":
    case "int":
    case "date":
    case "yearMonth":
      return int;
    case "long":
    case "timestamp":
    case "timestampNtz":
    case "time":
    case "dayTime":
      return long;
    case "float":
      return (value: number, seed) => int(floatBits(value), seed);
    case "double":
      return (value: number, seed) => long(doubleBits(value), seed);
    case "decimal":
      return type.precision > NARROW_DECIMAL_DIGITS
        ? (value: bigint, seed) => bytes(twosComplement(value), seed)
        : long;
    case "string":
    case "char":
    case "varchar":
      return (value: string, seed) => bytes(encodeUtf8(value), seed);
    case "binary":
      return bytes;
    case "interval":
      return ({ months, days, micros }: IntervalValue, seed) => int(months, int(days, long(micros, seed)));
    case "variant":
      return ({ value, metadata }: VariantValue, seed) => bytes(metadata, bytes(value, seed));
    case "array":
      return (items: readonly Value[], seed) => items.reduce<Hash>((hash, item) => first(item, hash), seed);
    case "map":
      return ({ keys, values }: MapValue, seed) =>
        keys.reduce<Hash>((hash, key, i) => second(values[i], first(key, hash)), seed);
    case "geometry":
    case "geography":
    case "struct":
      return (fields: readonly Value[], seed) => fields.reduce<Hash>((hash, value, i) => members[i](value, hash), seed);
  }
}
