import { NARROW_DECIMAL_DIGITS } from "../../columns/values.ts";
import type { FixedVector, Vector } from "../../columns/vector.ts";
import { WORD_RANGE, wordsOf } from "../../columns/words.ts";
import { isTimestamp } from "../../types/cast/rules.ts";
import type { DataType, IntegralType } from "../../types/data-type.ts";
import { INTEGER_BITS } from "../../types/integers.ts";
import type { Value } from "../../types/value.ts";

// Kernels compute integers and decimals in doubles, which are exact below 2^53, and so make no bigint.
// They list the rows where that is not enough as hard, and `settled` gives those to the per-value form.

export const EXACT_LIMIT = 2 ** 53;

/** Integers or unscaled decimals, as `width` 32-bit words a row. */
export interface Words {
  readonly words: Int32Array;
  readonly width: number;
}

export function wordsIn(vector: Vector): Words {
  const { values } = vector as FixedVector<Int32Array | BigInt64Array>;
  if (values instanceof Int32Array) return { words: values, width: 1 };
  return { words: wordsOf(values), width: vector.layout === "wide" ? 4 : 2 };
}

/** A vector of zeros, for a kernel to fill. */
export function exactVector(type: DataType, length: number, validity: Uint8Array | undefined): Vector {
  if (type.kind === "decimal" && type.precision > NARROW_DECIMAL_DIGITS) {
    return { layout: "wide", length, validity, values: new BigInt64Array(2 * length) };
  }
  const is64 = type.kind === "decimal" || type.kind === "long" || isTimestamp(type);
  return { layout: "fixed", length, validity, values: is64 ? new BigInt64Array(length) : new Int32Array(length) };
}

/** Every magnitude below this is exact and fits the type. */
export function limitOf(type: DataType): number {
  const limit = type.kind === "decimal" ? 10 ** type.precision : 2 ** (INTEGER_BITS[(type as IntegralType).kind] - 1);
  return Math.min(limit, EXACT_LIMIT);
}

export const scaleOf = (type: DataType): number => (type.kind === "decimal" ? type.scale : 0);

/** The nearest double to a power of ten, which `**` does not always give. */
export const tenTo = (exponent: number): number => Number(`1e${exponent}`);

/** Exact below `EXACT_LIMIT`. Beyond 64 bits it is NaN. */
export function readExact(words: Int32Array, width: number, row: number): number {
  if (width === 1) return words[row];
  const at = row * width;
  const high = words[at + 1];
  if (width === 4 && ((words[at + 2] ^ (high >> 31)) | (words[at + 3] ^ (high >> 31))) !== 0) return Number.NaN;
  return high * WORD_RANGE + (words[at] >>> 0);
}

export function writeExact(words: Int32Array, width: number, row: number, value: number): void {
  const at = row * width;
  words[at] = value;
  if (width === 1) return;
  const high = Math.floor(value / WORD_RANGE) | 0;
  words[at + 1] = high;
  if (width === 4) words[at + 2] = words[at + 3] = high >> 31;
}

/** The quotient of two exact, whole numbers, rounded half away from zero. */
export function roundedQuotient(value: number, divisor: number): number {
  const quotient = Math.trunc(value / divisor);
  return 2 * Math.abs(value - quotient * divisor) >= divisor ? quotient + Math.sign(value) : quotient;
}

/** Completes a numeric vector that a kernel has just filled. */
export function settled(result: Vector, hardRows: readonly number[], compute: (row: number) => Value): Vector {
  const { values } = result as FixedVector;
  let { validity } = result;
  for (const row of hardRows) {
    if (validity && !validity[row]) continue;
    const value = compute(row);
    if (value === null) {
      // The operands' validity is shared, so it is copied before its first change.
      if (validity === result.validity)
        validity = validity ? Uint8Array.from(validity) : new Uint8Array(result.length).fill(1);
      (validity as Uint8Array)[row] = 0;
    } else if (result.layout === "wide") {
      values[2 * row] = value as bigint;
      values[2 * row + 1] = (value as bigint) >> 64n;
    } else {
      values[row] = value as number;
    }
  }
  return validity === result.validity ? result : { ...result, validity };
}
