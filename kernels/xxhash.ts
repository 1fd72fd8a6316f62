// XXH64, as `XXHASH64.bytes` in src/functions/misc/xxhash64.ts.

const PRIME_1: u64 = u64(0x9e3779b1) * 0x100000000 + 0x85ebca87;
const PRIME_2: u64 = u64(0xc2b2ae3d) * 0x100000000 + 0x27d4eb4f;
const PRIME_3: u64 = u64(0x165667b1) * 0x100000000 + 0x9e3779f9;
const PRIME_4: u64 = u64(0x85ebca77) * 0x100000000 + 0xc2b2ae63;
const PRIME_5: u64 = u64(0x27d4eb2f) * 0x100000000 + 0x165667c5;

function round(state: u64, word: u64): u64 {
  return rotl(state + word * PRIME_2, 31) * PRIME_1;
}

function merge(hash: u64, lane: u64): u64 {
  return (hash ^ round(0, lane)) * PRIME_1 + PRIME_4;
}

function hashOfStripes(start: usize, end: usize, seed: u64): u64 {
  let a = seed + PRIME_1 + PRIME_2;
  let b = seed + PRIME_2;
  let c = seed;
  let d = seed - PRIME_1;
  for (let at = start; at < end; at += 32) {
    a = round(a, load<u64>(at));
    b = round(b, load<u64>(at, 8));
    c = round(c, load<u64>(at, 16));
    d = round(d, load<u64>(at, 24));
  }
  return merge(merge(merge(merge(rotl(a, 1) + rotl(b, 7) + rotl(c, 12) + rotl(d, 18), a), b), c), d);
}

function hashOf(start: usize, end: usize, seed: u64): u64 {
  let at = end - ((end - start) & 31);
  let hash = (at > start ? hashOfStripes(start, at, seed) : seed + PRIME_5) + u64(end - start);
  for (; at + 8 <= end; at += 8) hash = rotl(hash ^ round(0, load<u64>(at)), 27) * PRIME_1 + PRIME_4;
  for (; at + 4 <= end; at += 4) hash = rotl(hash ^ (u64(load<u32>(at)) * PRIME_1), 23) * PRIME_2 + PRIME_3;
  for (; at < end; at++) hash = rotl(hash ^ (u64(load<u8>(at)) * PRIME_5), 11) * PRIME_1;
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return hash ^ (hash >> 32);
}

/** As `xxhashStrings`, for numbers of `size` bytes each. */
export function xxhashNumbers(values: usize, size: u32, validity: usize, count: u32, hashes: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    if (validity && !load<u8>(validity + row)) continue;
    const start = values + size * row;
    store<u64>(hashes + 8 * row, inline.always(hashOf(start, start + size, load<u64>(hashes + 8 * row))));
  }
}

/** Replaces the seed of each string that is not NULL with its hash. `validity` is 0 if none is. */
export function xxhashStrings(data: usize, offsets: usize, validity: usize, count: u32, hashes: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    if (validity && !load<u8>(validity + row)) continue;
    const place = offsets + 4 * row;
    const hash = hashOf(data + load<u32>(place), data + load<u32>(place, 4), load<u64>(hashes + 8 * row));
    store<u64>(hashes + 8 * row, hash);
  }
}
