import { NARROW_DECIMAL_DIGITS } from "../../columns/values.ts";
import type { FixedValues, FixedVector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import { namedFloats } from "../../functions/documents/csv/convert.ts";
import { writeExact } from "../../functions/kernels/exact.ts";
import type { DataType } from "../../types/data-type.ts";
import { daysOf, isValidDate } from "../../types/time/calendar.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";

// The commonest spellings of numbers and dates, read straight from bytes. Each gives NaN for any other text, which
// is then left to the general parser.

const [MINUS, POINT, ZERO] = [45, 46, 48];
/** A double holds this many digits exactly. */
const EXACT_DIGITS = 15;
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

export function plainInteger(data: Uint8Array, start: number, end: number): number {
  const first = data[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > EXACT_DIGITS) return Number.NaN;
  let value = 0;
  for (let at = first; at < end; at++) {
    const digit = data[at] - ZERO;
    if (digit >>> 0 > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return first === start ? value : -value;
}

/** The number, or with a `scale`, the unscaled decimal if the text has no more places than that. */
export function plainFraction(data: Uint8Array, start: number, end: number, scale: number): number {
  const first = data[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > EXACT_DIGITS) return Number.NaN;
  let value = 0;
  let places = 0;
  for (let at = first; at < end; at++) {
    const digit = data[at] - ZERO;
    if (digit >>> 0 <= 9) value = value * 10 + digit;
    else if (digit === POINT - ZERO && places === 0 && at < end - 1) places = end - at - 1;
    else return Number.NaN;
  }
  if (first !== start) value = -value;
  if (scale < 0) return value / POWERS_OF_TEN[places];
  return places <= scale ? value * POWERS_OF_TEN[scale - places] : Number.NaN;
}

export function plainDate(data: Uint8Array, start: number, end: number): number {
  if (end - start !== 10 || data[start + 4] !== MINUS || data[start + 7] !== MINUS) return Number.NaN;
  const year = plainInteger(data, start, start + 4);
  const month = plainInteger(data, start + 5, start + 7);
  const day = plainInteger(data, start + 8, end);
  return year > 0 && isValidDate(year, month, day) ? daysOf(year, month, day) : Number.NaN;
}

export const hasLeadingZero = (data: Uint8Array, start: number, end: number): boolean => {
  const first = data[start] === MINUS ? start + 1 : start;
  return data[first] === ZERO && first + 1 < end && data[first + 1] !== POINT;
};

export type PlainKind = "int" | "long" | "double" | "decimal" | "date";

/** Which of the plain spellings the options leave as they are for this type. */
export function plainKindOf(type: DataType, { options, settings }: FormatContext): PlainKind | undefined {
  const { kind } = type;
  if (kind === "date")
    return (options.text("dateFormat") ?? "yyyy-MM-dd") === "yyyy-MM-dd" && settings.timeParserPolicy !== "LEGACY"
      ? kind
      : undefined;
  if (kind === "double") return [...namedFloats(options).keys()].some((name) => /\d/.test(name)) ? undefined : kind;
  return kind === "int" || kind === "long" || (kind === "decimal" && type.precision <= NARROW_DECIMAL_DIGITS)
    ? kind
    : undefined;
}

export function plainValue(kind: PlainKind, data: Uint8Array, start: number, end: number, scale = -1): number {
  if (kind === "date") return plainDate(data, start, end);
  if (kind === "double" || kind === "decimal") return plainFraction(data, start, end, scale);
  const value = plainInteger(data, start, end);
  return kind === "long" || Math.abs(value) < 2 ** 31 ? value : Number.NaN;
}

/** The cells that `validity` flags, as a vector. `parse` gets the rows that are not plain, and gives NULL for a misfit. */
export function plainVector(
  kind: PlainKind,
  type: DataType,
  data: Buffer,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
  parse: (row: number) => Value,
): FixedVector {
  const { length } = starts;
  const scale = type.kind === "decimal" ? type.scale : -1;
  const limit = type.kind === "decimal" ? Math.min(POWERS_OF_TEN[type.precision], 2 ** 53) : Number.POSITIVE_INFINITY;
  const isWide = kind === "long" || kind === "decimal";
  const values: FixedValues = isWide
    ? new BigInt64Array(length)
    : kind === "double"
      ? new Float64Array(length)
      : new Int32Array(length);
  const numbers = kind === "double" ? (values as Float64Array) : new Float64Array(length);
  const hardRows = readPlain(kind, data, starts, ends, validity, scale, limit, numbers);
  if (isWide) storeLongs(numbers, wordsOf(values as BigInt64Array));
  else if (kind !== "double") (values as Int32Array).set(numbers);
  for (const row of hardRows) {
    const parsed = parse(row);
    if (parsed === null) validity[row] = 0;
    else values[row] = parsed as number;
  }
  return { layout: "fixed", length, validity: validity.includes(0) ? validity : undefined, values };
}

/** Gives the rows that are not plain, or not below the limit. */
function readPlain(
  kind: PlainKind,
  data: Buffer,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
  scale: number,
  limit: number,
  numbers: Float64Array,
): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < numbers.length; row++) {
    if (validity[row] === 0) continue;
    const value = plainValue(kind, data, starts[row], ends[row], scale);
    if (Math.abs(value) < limit) numbers[row] = value;
    else hardRows.push(row);
  }
  return hardRows;
}

function storeLongs(numbers: Float64Array, words: Int32Array): void {
  // @unroll
  for (let row = 0; row < numbers.length; row++) writeExact(words, 2, row, numbers[row]);
}
