import { firstBytes, lastBytes, splatOf } from "./constants";

// As `plainInteger`, `plainFraction` and `plainDate` in src/functions/kernels/plain-text.ts: NaN for any other spelling.

const INT = 0;
const LONG = 1;
const DOUBLE = 2;
const DECIMAL = 3;
const DATE = 4;

const MINUS: u32 = 45;
const POINT: u32 = 46;
const ZERO: u32 = 48;

/** A double holds this many digits exactly. */
const EXACT_DIGITS: u32 = 15;

/** With no branch on its length. `powers` is 0 for an integer, and `scale` is -1 for a double. */
function readNumber(start: usize, end: usize, scale: i32, powers: usize): f64 {
  const isNegative = load<u8>(start) === MINUS;
  const size = u32(end - start) - u32(isNegative);
  if (size - 1 >= EXACT_DIGITS) return f64.NaN;
  const characters = lastBytes(i8x16.sub(v128.load(end - 16), splatOf(u8(ZERO))), size);
  const points = powers ? i8x16.bitmask(i8x16.eq(characters, splatOf(u8(POINT - ZERO)))) : 0;
  // The digits before the last point move up to take its place.
  const point = 31 - clz(points);
  const moved = lastBytes(i8x16.sub(v128.load(end - 17), splatOf(u8(ZERO))), size - 1);
  const digits = v128.or(firstBytes(moved, point + 1), lastBytes(characters, 15 - point));
  if (point === 15 || v128.any_true(i8x16.sub_sat_u(digits, splatOf(9)))) return f64.NaN;
  const whole = f64(inline.always(valueOfDigits(digits)));
  const value = select<f64>(-whole, whole, isNegative);
  if (!powers) return value;
  const places = (15 - point) & 15;
  if (scale < 0) return value / load<f64>(powers + 8 * places);
  return places <= scale ? value * load<f64>(powers + 8 * (scale - places)) : f64.NaN;
}

/** What neighbours are multiplied by: 10 and 1 as one factor, then 100 and 1, and then 10,000 and 1. */
const WEIGHTS = memory.data<u64>(
  [
    0x0a010a010a010a01, 0x0a010a010a010a01, 0x0001006400010064, 0x0001006400010064, 0x0001271000012710,
    0x0001271000012710,
  ],
  16,
);

/** Of 16, the first in the lowest lane. Neighbours are put together in twos, fours and eights. */
function valueOfDigits(digits: v128): i64 {
  const twos = i16x8.shr_u(i16x8.mul(digits, v128.load(WEIGHTS)), 8);
  const fours = i32x4.dot_i16x8_s(twos, v128.load(WEIGHTS, 16));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), v128.load(WEIGHTS, 32));
  return i64(i32x4.extract_lane(eights, 0)) * 100000000 + i64(i32x4.extract_lane(eights, 1));
}

/** Two bits for each month, from bit 2: its days beyond 28. */
const MONTH_LENGTHS: u32 = 0x3bbeecc;

function readDate(start: usize, end: usize): f64 {
  if (end - start !== 10) return f64.NaN;
  const bytes = v128.load(start);
  const digits = i8x16.sub(bytes, splatOf(u8(ZERO)));
  const areDigits = i8x16.bitmask(i8x16.le_u(digits, splatOf(9))) & 0x3ff;
  const areDashes = i8x16.bitmask(i8x16.eq(bytes, splatOf(u8(MINUS)))) & 0x3ff;
  if (areDigits !== 0x36f || areDashes !== 0x90) return f64.NaN;
  // Each byte becomes the number that it and the next spell.
  const first = load<u64>(start) & 0x000f0f000f0f0f0f;
  const pairs = 10 * first + (first >> 8);
  const year = 100 * u32(u8(pairs)) + u32(u8(pairs >> 16));
  const month = u32(u8(pairs >> 40));
  const day: u32 = 10 * u32(load<u8>(start, 8)) + u32(load<u8>(start, 9)) - 11 * ZERO;
  if (year === 0 || month - 1 >= 12 || day - 1 >= 28 + ((MONTH_LENGTHS >> (2 * month)) & 3)) {
    const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
    if (year === 0 || !isLeapDay) return f64.NaN;
  }
  // Years are counted from March, so that a leap day comes last.
  const isEarly = u32(month < 3);
  const years = year - isEarly;
  // The days before the month, by a line that is right for all twelve.
  const dayOfYear = ((979 * (month + 12 * isEarly) - 2919) >> 5) + day - 1;
  // A hundredth, for any year of four digits.
  const centuries = (years * 5243) >> 19;
  return f64(i32(365 * years + (years >> 2) - centuries + (centuries >> 2) + dayOfYear) - 719468);
}

/**
 * Writes a value of its kind for each of `count` cells. It is 0 unless the cell is flagged, plain, and below `limit`. Lists
 * the other flagged rows, and gives how many they are. `column` is words, as `readColumn` reads them.
 */
export function readCells(kind: i32, column: usize, count: u32, scale: i32, limit: f64): u32 {
  // A loop of its own for each kind takes half the time.
  if (kind === INT) return inline.always(readColumn(INT, column, count, -1, limit));
  if (kind === LONG) return inline.always(readColumn(LONG, column, count, -1, limit));
  if (kind === DOUBLE) return inline.always(readColumn(DOUBLE, column, count, -1, limit));
  if (kind === DECIMAL) return inline.always(readColumn(DECIMAL, column, count, scale, limit));
  return inline.always(readColumn(DATE, column, count, -1, limit));
}

function readColumn(kind: i32, column: usize, count: u32, scale: i32, limit: f64): u32 {
  const data = load<u32>(column);
  const starts = load<u32>(column, 4);
  const ends = load<u32>(column, 8);
  // In bytes, from one cell's start or end to the next one's.
  const step = load<u32>(column, 12);
  const validity = load<u32>(column, 16);
  // Whether it is to flag the cells that are not empty itself.
  const findsNulls = load<u32>(column, 20);
  const powers = load<u32>(column, 24);
  const values = load<u32>(column, 28);
  const hardRows = load<u32>(column, 32);
  const most = kind === INT ? 2147483648.0 : limit;
  const fractionPowers = kind === DOUBLE || kind === DECIMAL ? powers : 0;
  const size: u32 = kind === INT || kind === DATE ? 4 : 8;
  let hard: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const start = data + load<u32>(starts + step * row);
    const end = data + load<u32>(ends + step * row);
    if (findsNulls) store<u8>(validity + row, u8(end !== start));
    let value: f64 = 0;
    if (load<u8>(validity + row))
      value =
        kind === DATE
          ? inline.always(readDate(start, end))
          : inline.always(readNumber(start, end, scale, fractionPowers));
    if (!(abs(value) < most)) {
      store<u32>(hardRows + 4 * hard++, row);
      value = 0;
    }
    // After a narrow value, the next one is written over the high word.
    store<i64>(values + size * row, kind === DOUBLE ? reinterpret<i64>(value) : i64(value));
  }
  return hard;
}
