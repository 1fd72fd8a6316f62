import { daysOf, isValidDate } from "../../types/time/calendar.ts";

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
