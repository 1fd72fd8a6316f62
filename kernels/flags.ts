// Flags take a byte each, and are 0 or 1.

/** Sixteen of them. */
export function flagsAsBits(flags: usize): u32 {
  return i8x16.bitmask(i8x16.neg(v128.load(flags)));
}

/** Writes the rows whose flag is `wanted`, and gives how many they are. */
export function listFlagged(flags: usize, count: u32, wanted: u32, rows: usize): u32 {
  v128.store(flags + count, i8x16.splat(i8(wanted ^ 1)));
  const wanteds = i8x16.splat(i8(wanted));
  let to = rows;
  for (let first: u32 = 0; first < count; first += 16) {
    let bits = u32(i8x16.bitmask(i8x16.eq(v128.load(flags + first), wanteds)));
    if (bits === 0) continue;
    // Four rows at a time, whether or not there are so many, since a branch for each would be mispredicted.
    for (let row = first; row < first + 16; row += 4) {
      v128.store(to, i32x4.add(v128.load(SET_BITS + 16 * (bits & 15)), i32x4.splat(row)));
      to += 4 * popcnt(bits & 15);
      bits >>= 4;
    }
  }
  return u32(to - rows) >> 2;
}

/** For each number below 16, which of its bits are set. */
// biome-ignore format: four numbers to a row of the table
const SET_BITS = memory.data<i32>([
  0, 0, 0, 0,  0, 0, 0, 0,  1, 0, 0, 0,  0, 1, 0, 0,  2, 0, 0, 0,  0, 2, 0, 0,  1, 2, 0, 0,  0, 1, 2, 0,
  3, 0, 0, 0,  0, 3, 0, 0,  1, 3, 0, 0,  0, 1, 3, 0,  2, 3, 0, 0,  0, 2, 3, 0,  1, 2, 3, 0,  0, 1, 2, 3,
], 16);

/** Leaves in `first` the flags that are set in both. */
export function intersect(first: usize, second: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i += 16) v128.store(first + i, v128.and(v128.load(first + i), v128.load(second + i)));
}

/**
 * AND, if `decisive` is 0, or else OR, in SQL's logic of three values. The result and its validity take the place of
 * the left side's.
 */
export function connect(
  left: usize,
  leftValidity: usize,
  right: usize,
  rightValidity: usize,
  count: u32,
  decisive: u32,
): void {
  const other = i8x16.splat(i8(decisive ^ 1));
  for (let i: u32 = 0; i < count; i += 16) {
    const leftKnown = v128.load(leftValidity + i);
    const rightKnown = v128.load(rightValidity + i);
    const leftDecides = v128.and(v128.xor(v128.load(left + i), other), leftKnown);
    const rightDecides = v128.and(v128.xor(v128.load(right + i), other), rightKnown);
    const decided = v128.or(leftDecides, rightDecides);
    v128.store(left + i, v128.xor(decided, other));
    v128.store(leftValidity + i, v128.or(decided, v128.and(leftKnown, rightKnown)));
  }
}
