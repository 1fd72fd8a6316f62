// Unscaled decimals take 8 bytes, or 16 with the low half first. A result of 128 bits is left in `high` and `low`.

let high: u64 = 0;
let low: u64 = 0;

const HALF: u64 = 0xffffffff;

function multiply(a: u64, b: u64): void {
  const lowest = (a & HALF) * (b & HALF);
  const middle = (a >> 32) * (b & HALF) + (lowest >> 32);
  const otherMiddle = (a & HALF) * (b >> 32) + (middle & HALF);
  high = (a >> 32) * (b >> 32) + (middle >> 32) + (otherMiddle >> 32);
  low = a * b;
}

/** One 32-bit digit of a quotient, by Knuth's estimate. The divisor has its top bit set, and is above `upper`. */
function quotientDigit(upper: u64, next: u64, divisor: u64): u64 {
  let digit = upper / (divisor >> 32);
  let rest = upper - digit * (divisor >> 32);
  while (digit > HALF || digit * (divisor & HALF) > ((rest << 32) | next)) {
    digit--;
    rest += divisor >> 32;
    if (rest > HALF) break;
  }
  return digit;
}

/** Divides `high` and `low` in place, and gives the remainder. */
function divideBy(divisor: u64): u64 {
  const carried = high % divisor;
  high /= divisor;
  if (carried === 0) {
    const remainder = low % divisor;
    low /= divisor;
    return remainder;
  }
  const shift = clz(divisor);
  const normal = divisor << shift;
  const upper = (carried << shift) | ((low >> 1) >> (63 - shift));
  const lower = low << shift;
  const first = quotientDigit(upper, lower >> 32, normal);
  const middle = ((upper << 32) | (lower >> 32)) - first * normal;
  const second = quotientDigit(middle, lower & HALF, normal);
  low = (first << 32) | second;
  return (((middle << 32) | (lower & HALF)) - second * normal) >> shift;
}

function fitsLong(at: usize, size: u32): bool {
  return size === 8 || load<i64>(at, 8) === load<i64>(at) >> 63;
}

/** Multiplies by the 128-bit `factor`. False if the product may not be below 2^127. */
function scaleUp(value: u64, factor: usize): bool {
  const factorHigh = load<u64>(factor, 8);
  if (factorHigh !== 0 && clz(value) + clz(factorHigh) < 65) return false;
  multiply(value, load<u64>(factor));
  high += value * factorHigh;
  return i64(high) >= 0;
}

/**
 * Writes `left * factor / right`, rounded half away from zero. `factor` and `limit` are addresses of 128 bits. Lists in
 * `hardRows` those that it leaves: with a side beyond 64 bits, a divisor of 0, or a result not below `limit`. Gives how
 * many they are.
 */
export function divideDecimals(
  left: usize,
  leftSize: u32,
  right: usize,
  rightSize: u32,
  count: u32,
  factor: usize,
  limit: usize,
  results: usize,
  resultSize: u32,
  hardRows: usize,
): u32 {
  let hard: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const a = left + row * leftSize;
    const b = right + row * rightSize;
    const divisor = u64(abs(load<i64>(b)));
    let isEasy = fitsLong(a, leftSize) && fitsLong(b, rightSize) && divisor !== 0;
    isEasy = isEasy && scaleUp(u64(abs(load<i64>(a))), factor);
    if (isEasy) {
      const remainder = divideBy(divisor);
      if (remainder >= divisor - remainder && ++low === 0) high++;
      isEasy = high < load<u64>(limit, 8) || (high === load<u64>(limit, 8) && low < load<u64>(limit));
    }
    if (!isEasy) store<u32>(hardRows + 4 * hard++, row);
    const isNegative = (load<i64>(a) ^ load<i64>(b)) < 0;
    const result = results + row * resultSize;
    store<u64>(result, isEasy ? (isNegative ? -low : low) : 0);
    if (resultSize === 16) store<u64>(result, isEasy ? (isNegative ? ~high + u64(low === 0) : high) : 0, 8);
  }
  return hard;
}
