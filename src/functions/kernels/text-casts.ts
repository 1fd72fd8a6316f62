import { readerOf } from "../../columns/values.ts";
import type { BytesVector, FixedVector, Vector } from "../../columns/vector.ts";
import { withRoom } from "../../columns/words.ts";
import type { Caster } from "../../types/cast/caster.ts";
import { isExactNumeric } from "../../types/cast/rules.ts";
import type { DataType } from "../../types/data-type.ts";
import { daysOf, isValidDate } from "../../types/time/calendar.ts";
import { EXACT_LIMIT, limitOf, readExact, scaleOf, tenTo, wordsIn, writeExact } from "./exact.ts";

// Casts between strings and the plainest spellings of numbers and dates. Any other spelling is a hard row.

const [MINUS, POINT, ZERO] = Buffer.from("-.0");

/** So many digits are always exact in a double. */
const MOST_DIGITS = 15;
const POWERS = Array.from({ length: 39 }, (_, exponent) => tenTo(exponent));

export function parsingLoop(to: DataType): ((source: Vector, result: Vector) => number[]) | undefined {
  if (to.kind === "date") return (source, result) => parseDates(source as BytesVector, wordsIn(result).words);
  if (to.kind !== "double" && !isExactNumeric(to)) return undefined;
  return (source, result) => parseNumbers(source as BytesVector, result, to);
}

/** NaN unless all are digits. */
function digitsAt(data: Uint8Array, start: number, end: number, before = 0): number {
  let value = before;
  for (let at = start; at < end; at++) {
    const digit = data[at] - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = 10 * value + digit;
  }
  return value;
}

function parseNumbers({ data, offsets, length }: BytesVector, result: Vector, to: DataType): number[] {
  const hardRows: number[] = [];
  const doubles = to.kind === "double" ? (result as FixedVector<Float64Array>).values : undefined;
  const { words, width } = wordsIn(result);
  const [scale, limit] = [scaleOf(to), doubles ? EXACT_LIMIT : limitOf(to)];
  for (let row = 0; row < length; row++) {
    const end = offsets[row + 1];
    const sign = data[offsets[row]] === MINUS ? -1 : 1;
    const start = offsets[row] + (sign < 0 ? 1 : 0);
    let point = start;
    while (point < end && data[point] !== POINT) point++;
    const places = Math.max(0, end - point - 1);
    const isPlain = point > start && point !== end - 1 && point - start + places <= MOST_DIGITS;
    const digits = isPlain ? sign * digitsAt(data, point + 1, end, digitsAt(data, start, point)) : Number.NaN;
    const unscaled = doubles ? digits : places <= scale ? digits * POWERS[scale - places] : Number.NaN;
    if (!(Math.abs(unscaled) < limit)) hardRows.push(row);
    else if (doubles) doubles[row] = digits / POWERS[places];
    else writeExact(words, width, row, unscaled);
  }
  return hardRows;
}

function parseDates({ data, offsets, length }: BytesVector, days: Int32Array): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    const at = offsets[row];
    const isPlain = offsets[row + 1] - at === 10 && data[at + 4] === MINUS && data[at + 7] === MINUS;
    const year = isPlain ? digitsAt(data, at, at + 4) : Number.NaN;
    const month = digitsAt(data, at + 5, at + 7);
    const day = digitsAt(data, at + 8, at + 10);
    if (year >= 0 && isValidDate(year, month, day)) days[row] = daysOf(year, month, day);
    else hardRows.push(row);
  }
  return hardRows;
}

/** Up to this scale a decimal is written without an exponent in every mode. */
const PLAIN_SCALE = 6;
/** A sign, 38 digits, a point and a zero before it. */
const LONGEST_NUMBER = 41;

export function printingKernel(from: DataType, perValue: Caster): ((vector: Vector) => Vector) | undefined {
  const scale = scaleOf(from);
  if (!isExactNumeric(from) || scale > PLAIN_SCALE) return undefined;
  return (vector) => {
    const { length, validity } = vector;
    const { words, width } = wordsIn(vector);
    const read = readerOf(vector, from);
    const offsets = new Int32Array(length + 1);
    let data = new Uint8Array(8 * length);
    let end = 0;
    for (let row = 0; row < length; row++) {
      if (!validity || validity[row]) {
        data = withRoom(data, end + LONGEST_NUMBER);
        const unscaled = readExact(words, width, row);
        if (Math.abs(unscaled) < EXACT_LIMIT) end = printNumber(unscaled, scale, data, end);
        else for (const character of perValue(read(row)) as string) data[end++] = character.charCodeAt(0);
      }
      offsets[row + 1] = end;
    }
    return { layout: "bytes", length, validity, offsets, data: data.subarray(0, end) };
  };
}

/** Writes at `start`, and gives the end. */
function printNumber(unscaled: number, scale: number, data: Uint8Array, start: number): number {
  let rest = Math.abs(unscaled);
  let digits = scale + 1;
  while (rest >= POWERS[digits]) digits++;
  const end = start + (unscaled < 0 ? 1 : 0) + digits + (scale > 0 ? 1 : 0);
  data[start] = MINUS;
  for (let written = 0, at = end; written < digits; written++) {
    if (written === scale && scale > 0) data[--at] = POINT;
    const next = Math.floor(rest / 10);
    data[--at] = ZERO + (rest - 10 * next);
    rest = next;
  }
  return end;
}
