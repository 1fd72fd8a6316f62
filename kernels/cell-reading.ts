import { firstBytes, lastBytes, splatOf } from "./constants";

// As `plainInteger`, `plainFraction` and `plainDate` in src/functions/kernels/plain-text.ts: NaN for any other spelling.

const INT = 0;
const LONG = 1;
const FRACTION = 2;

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
  const year = 100 * pairAt(start) + pairAt(start + 2);
  const month = pairAt(start + 5);
  const day = pairAt(start + 8);
  if (year === 0 || month - 1 >= 12 || day - 1 >= 28 + ((MONTH_LENGTHS >> (2 * month)) & 3)) {
    const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
    if (year === 0 || !isLeapDay) return f64.NaN;
  }
  // Years are counted from March, so that a leap day comes last.
  const isEarly = u32(month < 3);
  const years = year - isEarly;
  const dayOfYear = (153 * (month + 12 * isEarly - 3) + 2) / 5 + day - 1;
  return f64(i32(365 * years + years / 4 - years / 100 + years / 400 + dayOfYear) - 719468);
}

function pairAt(at: usize): u32 {
  return 10 * (u32(load<u8>(at)) - ZERO) + u32(load<u8>(at, 1)) - ZERO;
}

/**
 * Writes a double for each of `count` cells, which is 0 unless `validity` flags the cell and it is plain and below
 * `limit`. Lists the other flagged rows, and gives how many they are. `powers` holds those of ten.
 */
export function readCells(
  kind: i32,
  data: usize,
  starts: usize,
  ends: usize,
  validity: usize,
  count: u32,
  scale: i32,
  limit: f64,
  powers: usize,
  numbers: usize,
  hardRows: usize,
): u32 {
  const most = kind === INT ? 2147483648.0 : limit;
  let hard: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    let value: f64 = 0;
    if (load<u8>(validity + row)) {
      const start = data + load<u32>(starts + 4 * row);
      const end = data + load<u32>(ends + 4 * row);
      if (kind > FRACTION) value = inline.always(readDate(start, end));
      else value = inline.always(readNumber(start, end, scale, kind > LONG ? powers : 0));
    }
    const isPlain = abs(value) < most;
    store<f64>(numbers + 8 * row, isPlain ? value : 0);
    store<u32>(hardRows + 4 * hard, row);
    hard += u32(!isPlain);
  }
  return hard;
}
