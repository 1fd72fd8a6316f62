const REMAINDER = 0;
const MODULUS = 1;

function integerAt(values: usize, size: u32, row: u32): i64 {
  return size === 4 ? i64(load<i32>(values + 4 * row)) : load<i64>(values + 8 * row);
}

/**
 * Writes `%`, `pmod` or `div` of integers of `size` 4 or 8 by one divisor above 0. `operator` is 0, 1 or 2. The results
 * have `resultSize`, which holds them all.
 */
export function divideIntegers(
  operator: i32,
  values: usize,
  size: u32,
  count: u32,
  divisor: f64,
  results: usize,
  resultSize: u32,
): void {
  const by = i64(divisor);
  for (let row: u32 = 0; row < count; row++) {
    const value = inline.always(integerAt(values, size, row));
    const quotient = value / by;
    const rest = value - quotient * by;
    const result = operator === REMAINDER ? rest : operator === MODULUS ? rest + (by & (rest >> 63)) : quotient;
    // After a narrow result, the next one is written over the high word.
    store<i64>(results + resultSize * row, result);
  }
}
