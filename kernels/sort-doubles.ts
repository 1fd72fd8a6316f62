const DIGIT_BITS: u32 = 11;
const DIGITS: u32 = 1 << DIGIT_BITS;

/** Bits that order without a sign as the double does. Every NaN comes last, and -0.0 before 0.0. */
function keyOf(value: f64): u64 {
  const bits = reinterpret<i64>(F64.isNaN(value) ? f64.NaN : value);
  return u64(bits ^ ((bits >> 63) | i64.MIN_VALUE));
}

/** A radix sort in place. `spare` has room for as many again, and `counts` for 2,048 words. */
export function sortDoubles(values: usize, count: u32, spare: usize, counts: usize): void {
  const size: u32 = 8 * count;
  let varying: u64 = 0;
  const first = keyOf(load<f64>(values));
  for (let at: u32 = 0; at < size; at += 8) {
    const key = inline.always(keyOf(load<f64>(values + at)));
    varying |= key ^ first;
    store<u64>(values + at, key);
  }
  let from = values;
  let to = spare;
  for (let shift = ctz(varying); shift < 64 - clz(varying); shift += DIGIT_BITS) {
    sortByDigit(from, size, shift, to, counts);
    const sorted = to;
    to = from;
    from = sorted;
  }
  for (let at: u32 = 0; at < size; at += 8) {
    const key = load<i64>(from + at);
    store<i64>(values + at, key ^ ((~key >> 63) | i64.MIN_VALUE));
  }
}

function sortByDigit(from: usize, size: u32, shift: u64, to: usize, counts: usize): void {
  memory.fill(counts, 0, 4 * DIGITS);
  for (let at = from; at < from + size; at += 8) {
    const place = counts + 4 * (u32(load<u64>(at) >> shift) & (DIGITS - 1));
    store<u32>(place, load<u32>(place) + 8);
  }
  let start = u32(to);
  for (let place = counts; place < counts + 4 * DIGITS; place += 4) {
    const bytes = load<u32>(place);
    store<u32>(place, start);
    start += bytes;
  }
  for (let at = from; at < from + size; at += 8) {
    const key = load<u64>(at);
    const place = counts + 4 * (u32(key >> shift) & (DIGITS - 1));
    store<u64>(load<u32>(place), key);
    store<u32>(place, load<u32>(place) + 8);
  }
}
