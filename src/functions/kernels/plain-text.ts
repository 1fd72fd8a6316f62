import { daysOf, isValidDate, SECONDS_PER_DAY } from "../../types/time/calendar.ts";
import type { FixedLayout } from "../../types/time/fixed-layout.ts";
import { MAX_OFFSET, type Zone } from "../../types/time/zone.ts";
import { tenTo } from "./exact.ts";

// The commonest spellings of numbers, dates and times, read straight from bytes. Each gives NaN for any other text,
// which is then left to the general parser. Microseconds are exact only below `EXACT_LIMIT`, which callers check.

export type PlainReader = (data: Uint8Array, start: number, end: number) => number;

const [MINUS, PLUS, POINT, COLON, ZERO, SPACE, LETTER_T, LETTER_Z] = Buffer.from("-+.:0 TZ");

/** A double holds this many digits exactly. */
const EXACT_DIGITS = 15;
export const POWERS_OF_TEN = Float64Array.from({ length: 39 }, (_, exponent) => tenTo(exponent));

function digitsAt(data: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = data[at] - ZERO;
    if (digit >>> 0 > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

export function plainInteger(data: Uint8Array, start: number, end: number): number {
  const first = data[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > EXACT_DIGITS) return Number.NaN;
  return first === start ? digitsAt(data, first, end) : -digitsAt(data, first, end);
}

/** The number, or with a `scale` of 0 or more, the unscaled decimal if the text has no more places than that. */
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

/** As `plainFraction` would say, however many digits there are. */
export function isPlainNumber(data: Uint8Array, start: number, end: number): boolean {
  const first = data[start] === MINUS ? start + 1 : start;
  let point = first;
  while (point < end && data[point] !== POINT) point++;
  return point > first && digitsAt(data, first, point) + digitsAt(data, point + 1, end) >= 0;
}

export const hasLeadingZero = (data: Uint8Array, start: number, end: number): boolean => {
  const first = data[start] === MINUS ? start + 1 : start;
  return data[first] === ZERO && first + 1 < end && data[first + 1] !== POINT;
};

const validDays = (year: number, month: number, day: number): number =>
  year > 0 && isValidDate(year, month, day) ? daysOf(year, month, day) : Number.NaN;

const validSeconds = (hour: number, minute: number, second: number): number =>
  hour < 24 && minute < 60 && second < 60 ? (hour * 60 + minute) * 60 + second : Number.NaN;

const DATE_LENGTH = 10;
const TIMESTAMP_LENGTH = 19;

export function plainDate(data: Uint8Array, start: number, end: number): number {
  if (end - start !== DATE_LENGTH || data[start + 4] !== MINUS || data[start + 7] !== MINUS) return Number.NaN;
  const year = digitsAt(data, start, start + 4);
  return validDays(year, digitsAt(data, start + 5, start + 7), digitsAt(data, start + 8, end));
}

/** Of `HH:mm`. */
function minutesAt(data: Uint8Array, at: number): number {
  return data[at + 2] === COLON
    ? validSeconds(digitsAt(data, at, at + 2), digitsAt(data, at + 3, at + 5), 0)
    : Number.NaN;
}

function offsetAt(data: Uint8Array, at: number, end: number): number {
  if (end - at === 1 && data[at] === LETTER_Z) return 0;
  const size =
    end - at === 6 ? minutesAt(data, at + 1) : end - at === 3 ? 3600 * digitsAt(data, at + 1, end) : Number.NaN;
  if (!(size <= MAX_OFFSET)) return Number.NaN;
  return data[at] === PLUS ? size : data[at] === MINUS ? -size : Number.NaN;
}

/** Digits beyond the sixth are dropped. */
function microsAt(data: Uint8Array, start: number, end: number): number {
  const count = Math.min(6, end - start);
  return digitsAt(data, start, start + count) * POWERS_OF_TEN[6 - count];
}

/** Reads `yyyy-MM-dd HH:mm:ss`, perhaps with a `T`, a fraction or an offset. With no `zone` there may be no offset. */
export const plainTimestamps =
  (zone: Zone | undefined): PlainReader =>
  (data, start, end) => {
    const clock = start + DATE_LENGTH + 1;
    let at = start + TIMESTAMP_LENGTH;
    if (at > end || (data[clock - 1] !== SPACE && data[clock - 1] !== LETTER_T) || data[at - 3] !== COLON)
      return Number.NaN;
    const seconds = minutesAt(data, clock) + validSeconds(0, 0, digitsAt(data, at - 2, at));
    const local = plainDate(data, start, clock - 1) * SECONDS_PER_DAY + seconds;
    if (Number.isNaN(local)) return local;
    let micros = 0;
    if (at + 1 < end && data[at] === POINT) {
      const first = ++at;
      while (at < end && (data[at] - ZERO) >>> 0 <= 9) at++;
      micros = at > first ? microsAt(data, first, at) : Number.NaN;
    }
    const offset = at === end ? (zone?.offsetOfLocal(local) ?? 0) : zone ? offsetAt(data, at, end) : Number.NaN;
    return (local - offset) * 1e6 + micros;
  };

/** Gives days if `asDate`, and otherwise microseconds. */
export function layoutReader({ text, bounds }: FixedLayout, asDate: boolean, zone: Zone | undefined): PlainReader {
  const marks = Buffer.from(text);
  return (data, start, end) => {
    if (end - start !== marks.length || !hasMarks(data, start, marks)) return Number.NaN;
    const year = fieldAt(data, start, bounds, 0);
    const days = validDays(year, fieldAt(data, start, bounds, 1), fieldAt(data, start, bounds, 2));
    const hour = fieldAt(data, start, bounds, 3);
    const seconds = validSeconds(hour, fieldAt(data, start, bounds, 4), fieldAt(data, start, bounds, 5));
    const micros = microsAt(data, start + bounds[12], start + bounds[13]);
    const local = days * SECONDS_PER_DAY + seconds;
    if (Number.isNaN(local + micros)) return Number.NaN;
    return asDate ? days : (local - (zone?.offsetOfLocal(local) ?? 0)) * 1e6 + micros;
  };
}

const fieldAt = (data: Uint8Array, start: number, bounds: Int32Array, field: number): number =>
  digitsAt(data, start + bounds[2 * field], start + bounds[2 * field + 1]);

function hasMarks(data: Uint8Array, start: number, marks: Uint8Array): boolean {
  for (let i = 0; i < marks.length; i++) if (marks[i] !== ZERO && marks[i] !== data[start + i]) return false;
  return true;
}
