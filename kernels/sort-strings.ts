// An entry is 16 bytes: a key of seven bytes of a string and the number of them that are there, and then its row.

const ENTRY: u32 = 16;
const KEY_BYTES: u32 = 7;

/** Runs of this many entries are sorted by insertion. */
const SHORT_RUN: u32 = 8;

/** Sorts `count` rows in place by their strings. `entries` is room for 32 bytes a row. It recurses for each 7 bytes. */
export function sortStrings(data: usize, offsets: usize, rows: usize, count: u32, entries: usize): void {
  for (let i: u32 = 0; i < count; i++) store<u32>(entries + ENTRY * i, load<u32>(rows + 4 * i), 8);
  sortFrom(data, offsets, entries, entries + ENTRY * count, ENTRY * count, 0);
  for (let i: u32 = 0; i < count; i++) store<u32>(rows + 4 * i, load<u32>(entries + ENTRY * i, 8));
}

/** The strings agree in their first `depth` bytes. Each entry has a spare place `gap` bytes further on. */
function sortFrom(data: usize, offsets: usize, start: usize, end: usize, gap: u32, depth: u32): void {
  for (let at = start; at < end; at += ENTRY) {
    const place = offsets + 4 * load<u32>(at, 8);
    const from = load<u32>(place) + depth;
    const size = u64(min(KEY_BYTES, load<u32>(place, 4) - from));
    store<u64>(at, (bswap(load<u64>(data + from)) & ~(u64.MAX_VALUE >> (8 * size))) | size);
  }
  sortEntries(start, end, gap);
  for (let first = start; first < end; ) {
    const key = load<u64>(first);
    let next = first + ENTRY;
    while (next < end && load<u64>(next) === key) next += ENTRY;
    if (next - first > ENTRY && (key & 7) === KEY_BYTES) sortFrom(data, offsets, first, next, gap, depth + KEY_BYTES);
    first = next;
  }
}

/** Fewer entries are merged sooner than their digits are counted. */
const FEWEST_COUNTED: u32 = 96;

const PLACES = memory.data(4 * 256, 16);

/** By the first eight bits in which the keys differ, and then each run of those by the rest. */
function sortEntries(start: usize, end: usize, gap: u32): void {
  let varying: u64 = 0;
  for (let at = start; at < end; at += ENTRY) varying |= load<u64>(at) ^ load<u64>(start);
  if (varying === 0) return;
  if (end - start < ENTRY * FEWEST_COUNTED) {
    sortByMerging(start, end, gap);
    return;
  }
  const shift = 56 - min<u64>(56, clz(varying));
  sortByDigit(start, end, gap, shift);
  for (let first = start; first < end; ) {
    const digits = load<u64>(first) >> shift;
    let next = first + ENTRY;
    while (next < end && load<u64>(next) >> shift === digits) next += ENTRY;
    if (next - first > ENTRY) sortEntries(first, next, gap);
    first = next;
  }
}

function sortByDigit(start: usize, end: usize, gap: u32, shift: u64): void {
  for (let at: usize = 0; at < 4 * 256; at += 16) v128.store(PLACES + at, i32x4.splat(0));
  for (let at = start; at < end; at += ENTRY) {
    const place = PLACES + 4 * u32(u8(load<u64>(at) >> shift));
    store<u32>(place, load<u32>(place) + ENTRY);
    v128.store(at + gap, v128.load(at));
  }
  let next = u32(start);
  for (let place = PLACES; place < PLACES + 4 * 256; place += 4) {
    const bytes = load<u32>(place);
    store<u32>(place, next);
    next += bytes;
  }
  for (let at = start + gap; at < end + gap; at += ENTRY) {
    const place = PLACES + 4 * u32(u8(load<u64>(at) >> shift));
    const to = load<u32>(place);
    v128.store(to, v128.load(at));
    store<u32>(place, to + ENTRY);
  }
}

function sortByMerging(start: usize, end: usize, gap: u32): void {
  if (end - start <= ENTRY * SHORT_RUN) {
    sortByInsertion(start, end);
    return;
  }
  const middle = start + (((end - start) >> 1) & ~(ENTRY - 1));
  sortByMerging(start, middle, gap);
  sortByMerging(middle, end, gap);
  if (load<u64>(middle - ENTRY) > load<u64>(middle)) merge(start, middle, end, gap);
}

function sortByInsertion(start: usize, end: usize): void {
  for (let next = start + ENTRY; next < end; next += ENTRY) {
    const entry = v128.load(next);
    const key = load<u64>(next);
    let at = next;
    for (; at > start && load<u64>(at - ENTRY) > key; at -= ENTRY) v128.store(at, v128.load(at - ENTRY));
    v128.store(at, entry);
  }
}

/** With no branch on a key. */
function merge(start: usize, middle: usize, end: usize, gap: u32): void {
  memory.copy(start + gap, start, middle - start);
  const leftEnd = middle + gap;
  let left = start + gap;
  let right = middle;
  let to = start;
  for (; left < leftEnd && right < end; to += ENTRY) {
    const isRight = usize(load<u64>(right) < load<u64>(left));
    v128.store(to, v128.load(left ^ ((left ^ right) & (0 - isRight))));
    right += isRight * ENTRY;
    left += (isRight ^ 1) * ENTRY;
  }
  memory.copy(to, left, leftEnd - left);
}

function isBefore(data: usize, offsets: usize, first: u32, second: u32): bool {
  const a = load<u32>(offsets + 4 * first);
  const b = load<u32>(offsets + 4 * second);
  const aSize = load<u32>(offsets + 4 * first, 4) - a;
  const bSize = load<u32>(offsets + 4 * second, 4) - b;
  const shared = min(aSize, bSize);
  for (let done: u32 = 0; done < shared; done += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(data + a + done), v128.load(data + b + done)));
    const at = done + ctz(differing);
    if (differing !== 0 && at < shared) return load<u8>(data + a + at) < load<u8>(data + b + at);
  }
  return aSize < bSize;
}

/** The row of the least string, or with `greatest` of that; -1 if all are NULL. `validity` is 0 if none is. */
export function extremeString(data: usize, offsets: usize, validity: usize, count: u32, greatest: bool): i32 {
  const flip: u64 = greatest ? 0 : u64.MAX_VALUE;
  let best = -1;
  let bestKey: u64 = 0;
  for (let row = 0; row < i32(count); row++) {
    const start = load<u32>(offsets + 4 * row);
    const size = u64(min<u32>(8, load<u32>(offsets + 4 * row, 4) - start));
    // Most strings lose by their first eight bytes. A shift by 64 would be none, hence the two.
    const key = (bswap(load<u64>(data + start)) & ~((u64.MAX_VALUE >> (4 * size)) >> (4 * size))) ^ flip;
    if (key < bestKey || (validity && !load<u8>(validity + row))) continue;
    if (best >= 0 && !inline.always(isBefore(data, offsets, greatest ? best : row, greatest ? row : best))) continue;
    best = row;
    bestKey = key;
  }
  return best;
}
