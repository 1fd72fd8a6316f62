import type { IntegralType } from "./data-type.ts";

export const INTEGER_BITS = { byte: 8, short: 16, int: 32, long: 64 } as const;

const MIN_INT = -(2 ** 31);
export const MAX_INT = 2 ** 31 - 1;
export const MIN_LONG = -(2n ** 63n);
export const MAX_LONG = 2n ** 63n - 1n;

export const fitsLong = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

export const fitsInteger = (value: bigint, type: IntegralType): boolean =>
  BigInt.asIntN(INTEGER_BITS[type.kind], value) === value;

/** The low bits that the type holds, as a value of it: what Java's narrowing and its overflow leave. */
export function wrapInteger(value: bigint, type: IntegralType): number | bigint {
  const wrapped = BigInt.asIntN(INTEGER_BITS[type.kind], value);
  return type.kind === "long" ? wrapped : Number(wrapped);
}

/** Java's `(int)` of a double: toward zero, NaN as 0, and the nearest end of the range for what lies outside it. */
export const saturatedInt = (value: number): number => Math.max(MIN_INT, Math.min(MAX_INT, value)) | 0;

/** The same for `(long)`. */
export function saturatedLong(value: number): bigint {
  if (Math.abs(value) < 2 ** 63) return BigInt(Math.trunc(value));
  return value > 0 ? MAX_LONG : value < 0 ? MIN_LONG : 0n;
}
