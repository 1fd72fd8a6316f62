// V8 builds a constant vector anew each time that it is used, with several instructions. To load it takes one.

const SPLATS = memory.data(16 * 256, 16);

/** 16 bytes that are all ones, and then as many zeros. */
const MASKS = memory.data<i64>([-1, -1, 0, 0], 16);

for (let byte = 0; byte < 256; byte++) v128.store(SPLATS + 16 * byte, i8x16.splat(i8(byte)));

/** The byte in every lane. */
export function splatOf(byte: u8): v128 {
  return v128.load(SPLATS + 16 * usize(byte));
}

/** Clears all but the first `count` bytes, which are up to 16. */
export function firstBytes(bytes: v128, count: u32): v128 {
  return v128.and(bytes, v128.load(MASKS + 16 - count));
}

/** Clears all but the last `count` bytes, which are up to 16. */
export function lastBytes(bytes: v128, count: u32): v128 {
  return v128.andnot(bytes, v128.load(MASKS + count));
}
