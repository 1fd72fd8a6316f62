import { firstBytes } from "./constants";

const MINUS: u8 = 45;
const POINT: u8 = 46;

const ZEROS: u64 = 0x3030303030303030;
const EIGHT_DIGITS: u64 = 100000000;

/** One in each byte, the first in the lowest. The number is cut into fours, twos and ones, all halves at once. */
function eightDigits(number: u64): u64 {
  const fours = number / 10000 + ((number % 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x0000007f0000007f;
  const twos = hundreds + ((fours - 100 * hundreds) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  return tens + ((twos - 10 * tens) << 8);
}

/** Of up to 16 digits. Gives the address of its end. */
function writeWhole(whole: u64, isNegative: bool, start: usize): usize {
  store<u8>(start, MINUS);
  const at = start + usize(isNegative);
  const isLong = whole >= EIGHT_DIGITS;
  const digits = inline.always(eightDigits(isLong ? whole / EIGHT_DIGITS : whole));
  const zeros = ctz(digits | (u64(1) << 56)) >> 3;
  store<u64>(at, (digits | ZEROS) >> (8 * zeros));
  const end = at + 8 - usize(zeros);
  if (!isLong) return end;
  store<u64>(end, eightDigits(whole % EIGHT_DIGITS) | ZEROS);
  return end + 8;
}

/** `unit` is ten to the power of `scale`, which is at most 8. */
function writeDecimal(unscaled: i64, scale: u32, unit: u64, start: usize): usize {
  const magnitude = u64(abs(unscaled));
  const end = inline.always(writeWhole(scale === 0 ? magnitude : magnitude / unit, unscaled < 0, start));
  if (scale === 0) return end;
  store<u8>(end, POINT);
  store<u64>(end, (inline.always(eightDigits(magnitude % unit)) | ZEROS) >> (64 - 8 * scale), 1);
  return end + 1 + scale;
}

/** Every integer below this is exact as a double. */
const EXACT_LIMIT: i64 = 1 << 53;

/** Java writes the doubles between these with no exponent. With eight places that makes at most 15 digits. */
const LEAST_PLAIN: f64 = 1e-3;
const BEYOND_PLAIN: f64 = 1e7;

/** The address of its end, or 0 if it is hard. */
function writeDouble(value: f64, start: usize): usize {
  if (reinterpret<i64>(value) !== 0 && !(abs(value) >= LEAST_PLAIN && abs(value) < BEYOND_PLAIN)) return 0;
  const unscaled = nearest(abs(value) * 1e8);
  if (unscaled / 1e8 !== abs(value)) return 0;
  const magnitude = u64(i64(unscaled));
  const end = inline.always(writeWhole(magnitude / EIGHT_DIGITS, value < 0, start));
  const places = inline.always(eightDigits(magnitude % EIGHT_DIGITS));
  store<u8>(end, POINT);
  store<u64>(end, places | ZEROS, 1);
  return end + 9 - usize(clz(places | 1) >> 3);
}

/**
 * As the printers in src/functions/kernels/printing.ts, for integers of `size` 4 or 8, or with a `scale` of -1 doubles.
 * `validity` is 0 if no row is NULL. Gives the number of hard rows.
 */
export function writeNumbers(
  values: usize,
  size: u32,
  scale: i32,
  validity: usize,
  count: u32,
  offsets: usize,
  data: usize,
  hardRows: usize,
): u32 {
  let hard: u32 = 0;
  let end = data;
  let unit: u64 = 1;
  for (let place = 0; place < scale; place++) unit *= 10;
  store<u32>(offsets, 0);
  for (let row: u32 = 0; row < count; row++) {
    if (!validity || load<u8>(validity + row)) {
      const at = values + size * row;
      const unscaled = size === 4 ? i64(load<i32>(at)) : load<i64>(at);
      let next: usize = 0;
      if (scale < 0) next = inline.always(writeDouble(load<f64>(at), end));
      else if (unscaled > -EXACT_LIMIT && unscaled < EXACT_LIMIT)
        next = inline.always(writeDecimal(unscaled, scale, unit, end));
      if (next) end = next;
      else store<u32>(hardRows + 4 * hard++, row);
    }
    store<u32>(offsets + 4 * row, u32(end - data), 4);
  }
  return hard;
}

/**
 * Clears the flag of each of `count` strings that is empty, has a byte that `anywhere` flags, or starts or ends with one
 * that `atEnds` does. Both have a flag for every byte. If `anywhere` flags one beyond ASCII, all of those count.
 */
export function clearHazardous(
  data: usize,
  offsets: usize,
  count: u32,
  anywhere: usize,
  atEnds: usize,
  flags: usize,
): void {
  // For each low half of a byte, a bit for each high half that makes a hazard with it.
  let byLowHalf = i8x16.splat(0);
  let beyondAscii = i8x16.splat(0);
  for (let high: u32 = 0; high < 8; high++) {
    byLowHalf = v128.or(byLowHalf, i8x16.shl(v128.load(anywhere + 16 * high), high));
    beyondAscii = v128.or(beyondAscii, v128.load(anywhere + 16 * high, 128));
  }
  const topBit = i8x16.splat(v128.any_true(beyondAscii) ? -128 : 0);
  const bitOfHighHalf = i32x4(0x08040201, 0x80402010, 0, 0);
  for (let row: u32 = 0; row < count; row++) {
    const start = data + load<u32>(offsets + 4 * row);
    const end = data + load<u32>(offsets + 4 * row, 4);
    let found = i8x16.splat(0);
    for (let at = start; at < end; at += 16) {
      const bytes = v128.load(at);
      const highs = i8x16.swizzle(bitOfHighHalf, i8x16.shr_u(bytes, 4));
      const hazards = v128.and(i8x16.swizzle(byLowHalf, v128.and(bytes, i8x16.splat(15))), highs);
      found = v128.or(found, firstBytes(v128.or(hazards, v128.and(bytes, topBit)), u32(min(end - at, 16))));
    }
    const isHazardous =
      start === end ||
      v128.any_true(found) ||
      (load<u8>(atEnds + load<u8>(start)) | load<u8>(atEnds + load<u8>(end - 1))) !== 0;
    if (isHazardous) store<u8>(flags + row, 0);
  }
}
