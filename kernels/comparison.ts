// Each compares `count` rows of two sides, and writes a flag for each: whether they are equal, or with `less` whether
// the left is the smaller; and with `flip` the opposite. A side's `step` is 1, or 0 for a constant that fills 64 bytes.

/** `T` is `i32`, `i64` or `f64`. In Spark's order NaN equals itself, and is the greatest. */
function test<T>(left: usize, right: usize, less: bool): v128 {
  const a = v128.load(left);
  const b = v128.load(right);
  if (isFloat<T>()) {
    const aIsNaN = f64x2.ne(a, a);
    return less
      ? v128.andnot(v128.not(f64x2.ge(a, b)), aIsNaN)
      : v128.or(f64x2.eq(a, b), v128.and(aIsNaN, f64x2.ne(b, b)));
  }
  return less ? v128.lt<T>(a, b) : v128.eq<T>(a, b);
}

/** A mask of 32 bits for each of four rows. */
function testFour<T>(left: usize, right: usize, less: bool): v128 {
  if (sizeof<T>() === 4) return test<T>(left, right, less);
  return v128.shuffle<i32>(test<T>(left, right, less), test<T>(left + 16, right + 16, less), 0, 2, 4, 6);
}

function compare<T>(
  left: usize,
  leftStep: u32,
  right: usize,
  rightStep: u32,
  count: u32,
  less: bool,
  flip: u32,
  flags: usize,
): void {
  const four = 4 * sizeof<T>();
  const flips = i8x16.splat(i8(flip));
  for (let i: u32 = 0; i < count; i += 8) {
    const a = left + i * sizeof<T>() * leftStep;
    const b = right + i * sizeof<T>() * rightStep;
    const eight = i16x8.narrow_i32x4_s(
      inline.always(testFour<T>(a, b, less)),
      inline.always(testFour<T>(a + four, b + four, less)),
    );
    v128.store(flags + i, v128.xor(i8x16.neg(i8x16.narrow_i16x8_s(eight, eight)), flips));
  }
}

/** `kind` is 0 for 32-bit integers, 1 for 64-bit ones, and 2 for doubles. */
export function compareNumbers(
  kind: u32,
  left: usize,
  leftStep: u32,
  right: usize,
  rightStep: u32,
  count: u32,
  less: bool,
  flip: u32,
  flags: usize,
): void {
  if (kind === 0) compare<i32>(left, leftStep, right, rightStep, count, less, flip, flags);
  else if (kind === 1) compare<i64>(left, leftStep, right, rightStep, count, less, flip, flags);
  else compare<f64>(left, leftStep, right, rightStep, count, less, flip, flags);
}
