import { firstBytes } from "./constants";

// Strings lie end to end. `data` is the address that their offsets count from, and results' offsets count from 0.

/** In steps of 32 bytes, so it writes past the end. Most strings take one step, and so no branch is mispredicted. */
export function copyOver(to: usize, from: usize, size: u32): void {
  let done: u32 = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    done += 32;
  } while (done < size);
}

/** Writes the strings at `count` rows, of which -1 is empty. False if they take more than `room` bytes. */
export function takeStrings(
  data: usize,
  offsets: usize,
  rows: usize,
  count: u32,
  takenOffsets: usize,
  taken: usize,
  room: u32,
): bool {
  let end: u32 = 0;
  store<u32>(takenOffsets, 0);
  for (let at: u32 = 0; at < 4 * count; at += 4) {
    const row = load<i32>(rows + at);
    const place = offsets + 4 * max(row, 0);
    const start = load<u32>(place);
    const size = (load<u32>(place, 4) - start) & ~(row >> 31);
    if (size > room - end) return false;
    inline.always(copyOver(taken + end, data + start, size));
    end += size;
    store<u32>(takenOffsets + at, end, 4);
  }
  return true;
}

/**
 * Reads strings that each follow their size, until there are `count` or the bytes end, and gives their number. It writes
 * where each ends, counting from `origin`.
 */
export function stripSizes(stored: usize, storedEnd: usize, count: u32, origin: u32, ends: usize, data: usize): u32 {
  let from = stored;
  let end: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const size = load<u32>(from);
    from += 4;
    if (from > storedEnd || size > u32(storedEnd - from)) return row;
    inline.always(copyOver(data + end, from, size));
    from += size;
    end += size;
    store<u32>(ends + 4 * row, origin + end);
  }
  return count;
}

function mixLanes(hashes: v128, words: v128): v128 {
  const mixed = i32x4.mul(v128.xor(hashes, words), i32x4.splat(0x9e3779b1));
  return v128.xor(mixed, i32x4.shr_u(mixed, 15));
}

function mixWord(hash: u32, word: u32): u32 {
  const mixed = (hash ^ word) * 0x9e3779b1;
  return mixed ^ (mixed >> 15);
}

/** As `spellByRows` in src/columns/spelling.ts, with which it must agree. */
export function spellStrings(
  data: usize,
  offsets: usize,
  count: u32,
  words: usize,
  starts: usize,
  hashes: usize,
): void {
  let used: u32 = 0;
  for (let at: u32 = 0; at < 4 * count; at += 4) {
    const start = load<u32>(offsets + at);
    const size = load<u32>(offsets + at, 4) - start;
    const from = data + start;
    const to = words + 4 * used;
    store<u32>(starts + at, used);
    store<u32>(to, size);
    let lanes = i32x4.splat(size);
    let done: u32 = 0;
    for (; done + 16 <= size; done += 16) {
      const block = v128.load(from + done);
      v128.store(to + done, block, 4);
      lanes = mixLanes(lanes, block);
    }
    const tail = firstBytes(v128.load(from + done), size - done);
    v128.store(to + done, tail, 4);
    lanes = mixLanes(lanes, tail);
    const first = mixWord(mixWord(0, i32x4.extract_lane(lanes, 0)), i32x4.extract_lane(lanes, 1));
    store<u32>(hashes + at, mixWord(mixWord(first, i32x4.extract_lane(lanes, 2)), i32x4.extract_lane(lanes, 3)));
    used += 2 + (size >> 2);
  }
  store<u32>(starts + 4 * count, used);
}

/**
 * Writes the offset of each occurrence of a piece of 1 to 16 bytes between two offsets, overlapping ones too. Gives how
 * many they are, or -1 if they are more than `most`.
 */
export function findPiece(data: usize, start: u32, end: u32, piece: usize, size: u32, hits: usize, most: u32): i32 {
  const firsts = v128.load8_splat(piece);
  const lasts = v128.load8_splat(piece + size - 1);
  const whole = firstBytes(v128.load(piece), size);
  let found: u32 = 0;
  for (let at = start; at + size <= end; at += 16) {
    const both = v128.and(i8x16.eq(v128.load(data + at), firsts), i8x16.eq(v128.load(data + at + size - 1), lasts));
    for (let likely = i8x16.bitmask(both); likely !== 0; likely &= likely - 1) {
      const hit = at + ctz(likely);
      store<u32>(hits + 4 * found, hit);
      found += u32(!v128.any_true(v128.xor(firstBytes(v128.load(data + hit), size), whole))) & u32(hit + size <= end);
      if (found > most) return -1;
    }
  }
  return found;
}

/** As `findPiece`, for one byte that is not rare. `hits` has room for 64 more than `most`. */
export function findByte(data: usize, size: u32, byte: u8, hits: usize, most: u32): i32 {
  const wanted = i8x16.splat(byte);
  let found: u32 = 0;
  for (let at: u32 = 0; at < size; at += 64) {
    const low =
      i8x16.bitmask(i8x16.eq(v128.load(data + at), wanted)) |
      (i8x16.bitmask(i8x16.eq(v128.load(data + at, 16), wanted)) << 16);
    const high =
      i8x16.bitmask(i8x16.eq(v128.load(data + at, 32), wanted)) |
      (i8x16.bitmask(i8x16.eq(v128.load(data + at, 48), wanted)) << 16);
    let marks = u64(u32(low)) | (u64(high) << 32);
    if (size - at < 64) marks &= (u64(1) << (size - at)) - 1;
    let next = hits + 4 * found;
    found += u32(popcnt(marks));
    // Two at a time whether or not they are there, so that the branch is nearly always foreseen.
    do {
      store<u32>(next, at + u32(ctz(marks)));
      marks &= marks - 1;
      store<u32>(next, at + u32(ctz(marks)), 4);
      marks &= marks - 1;
      next += 8;
    } while (marks !== 0);
    if (found > most) return -1;
  }
  return found;
}

/** Puts `replacement` in place of the `hitCount` pieces that `findPiece` has found. The caller has made room for all. */
export function replaceHits(
  data: usize,
  offsets: usize,
  count: u32,
  hits: usize,
  hitCount: u32,
  pieceSize: u32,
  replacement: usize,
  replacementSize: u32,
  newOffsets: usize,
  target: usize,
): void {
  store<u32>(hits + 4 * hitCount, u32.MAX_VALUE);
  store<u32>(newOffsets, 0);
  let next = hits;
  let written: u32 = 0;
  for (let at: u32 = 0; at < 4 * count; at += 4) {
    let from = load<u32>(offsets + at);
    const end = load<u32>(offsets + at, 4);
    for (; load<u32>(next) < end; next += 4) {
      const hit = load<u32>(next);
      if (hit < from || hit + pieceSize > end) continue;
      inline.always(copyOver(target + written, data + from, hit - from));
      written += hit - from;
      inline.always(copyOver(target + written, replacement, replacementSize));
      written += replacementSize;
      from = hit + pieceSize;
    }
    inline.always(copyOver(target + written, data + from, end - from));
    written += end - from;
    store<u32>(newOffsets + at, written, 4);
  }
}

/**
 * Puts a range of each of several sources end to end for each of `count` rows. `pieces` has four words for each
 * source: the addresses of its data, starts and ends, and -1, or 0 if all rows have the first range. False if they take more than `room` bytes.
 */
export function joinRanges(pieces: usize, pieceCount: u32, count: u32, offsets: usize, target: usize, room: u32): bool {
  const piecesEnd = pieces + 16 * pieceCount;
  let written: u32 = 0;
  store<u32>(offsets, 0);
  for (let at: u32 = 0; at < 4 * count; at += 4) {
    for (let piece = pieces; piece < piecesEnd; piece += 16) {
      const place = at & load<u32>(piece, 12);
      const start = load<u32>(load<u32>(piece, 4) + place);
      const size = load<u32>(load<u32>(piece, 8) + place) - start;
      if (size > room - written) return false;
      // An empty range may lie anywhere.
      inline.always(copyOver(target + written, select<usize>(load<u32>(piece) + start, target, size > 0), size));
      written += size;
    }
    store<u32>(offsets + at, written, 4);
  }
  return true;
}

/** In place, changes the case of the 26 letters from `first`. */
export function flipCase(text: usize, size: u32, first: u32): void {
  for (let at = text; at < text + size; at += 16) {
    const bytes = v128.load(at);
    const letters = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(i8(first))), i8x16.splat(26));
    v128.store(at, v128.xor(bytes, v128.and(letters, i8x16.splat(32))));
  }
}
