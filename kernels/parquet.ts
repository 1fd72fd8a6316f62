import { flagsAsBits } from "./flags";

// Parquet's hybrid of repeated and bit-packed runs. Flags take a byte each, and rows and indexes four.

/** Where the next run starts. */
let cursor: usize = 0;

/** The run that `readRun` has read: its length, and the address of its packed numbers, or else 0 and its one number. */
let runLength: u32 = 0;
let runBits: usize = 0;
let runValue: u32 = 0;

/** Cuts the run to `most` numbers. False if the bytes end before those do. */
function readRun(end: usize, width: u32, most: u32): bool {
  let header: u64 = 0;
  for (let shift: u64 = 0; ; shift += 7) {
    if (cursor >= end || shift > 35) return false;
    const byte = u64(load<u8>(cursor++));
    header |= (byte & 127) << shift;
    if (byte < 128) break;
  }
  if (header & 1) {
    runLength = u32(min((header >> 1) * 8, u64(most)));
    runBits = cursor;
    if (u64(runLength) * width > u64(end - cursor) * 8) return false;
    cursor += ((runLength + 7) >> 3) * width;
    return true;
  }
  const size = (width + 7) >> 3;
  runLength = u32(min(header >> 1, u64(most)));
  runBits = 0;
  runValue = u32(load<u64>(cursor) & ((u64(1) << (8 * size)) - 1));
  cursor += size;
  return cursor <= end;
}

/** Writes a flag for each of `count` levels of one bit. Gives how many are set, or -1 if the runs are damaged. */
export function decodeLevels(runs: usize, end: usize, count: u32, flags: usize): i32 {
  cursor = runs;
  for (let done: u32 = 0; done < count; done += runLength) {
    if (!readRun(end, 1, count - done)) return -1;
    const target = flags + done;
    const length = runLength;
    const bits = runBits;
    if (bits) {
      for (let i: u32 = 0; i < length; i += 8) store<u64>(target + i, bitsAsBytes(load<u8>(bits + (i >> 3))));
    } else {
      const repeated = i8x16.splat(i8(runValue === 1));
      for (let i: u32 = 0; i < length; i += 16) v128.store(target + i, repeated);
    }
  }
  v128.store(flags + count, i8x16.splat(0));
  let set = 0;
  for (let i: u32 = 0; i < count; i += 16) set += popcnt(flagsAsBits(flags + i));
  return set;
}

function bitsAsBytes(bits: u64): u64 {
  const isolated = (bits * 0x0101010101010101) & 0x8040201008040201;
  return ((isolated + 0x7f7f7f7f7f7f7f7f) >> 7) & 0x0101010101010101;
}

function numberAt(bits: usize, width: u32, position: u32): u32 {
  const bit = u64(position) * width;
  return u32((load<u64>(bits + usize(bit >> 3)) >> (bit & 7)) & ((u64(1) << width) - 1));
}

/** A word that starts at any bit of a byte still holds a number of this many bits. */
const WIDEST_IN_LANE: u32 = 25;

/** Writes `count` indexes. False if the runs are damaged, or an index is not below `limit`. */
export function decodeIndexes(runs: usize, end: usize, width: u32, count: u32, limit: u32, indexes: usize): bool {
  // Eight numbers fill whole bytes. Each lane takes the four bytes that hold its number, and drops the bits around it.
  const secondHalf = width >> 1;
  const firstBytes = bytesOfLanes(0, width);
  const secondBytes = bytesOfLanes((4 * width) & 7, width);
  const firstFactors = factorsOfLanes(0, width);
  const secondFactors = factorsOfLanes((4 * width) & 7, width);
  cursor = runs;
  for (let done: u32 = 0; done < count; done += runLength) {
    if (!readRun(end, width, count - done)) return false;
    const start = indexes + 4 * done;
    const stop = start + 4 * runLength;
    if (!runBits || width === 0) {
      const repeated = i32x4.splat(runBits ? 0 : runValue);
      for (let to = start; to < stop; to += 32) {
        v128.store(to, repeated);
        v128.store(to, repeated, 16);
      }
    } else if (width <= WIDEST_IN_LANE) {
      let from = runBits;
      for (let to = start; to < stop; to += 32) {
        const first = i32x4.mul(i8x16.swizzle(v128.load(from), firstBytes), firstFactors);
        const second = i32x4.mul(i8x16.swizzle(v128.load(from + secondHalf), secondBytes), secondFactors);
        v128.store(to, i32x4.shr_u(first, 32 - width));
        v128.store(to, i32x4.shr_u(second, 32 - width), 16);
        from += width;
      }
    } else {
      for (let i: u32 = 0; i < runLength; i++) store<u32>(start + 4 * i, numberAt(runBits, width, i));
    }
  }
  return areBelow(indexes, count, limit);
}

function firstBitsOfLanes(firstBit: u32, width: u32): v128 {
  return i32x4.add(i32x4.splat(firstBit), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(width)));
}

function bytesOfLanes(firstBit: u32, width: u32): v128 {
  const firstBytes = i32x4.shr_u(firstBitsOfLanes(firstBit, width), 3);
  return i32x4.add(i32x4.mul(firstBytes, i32x4.splat(0x01010101)), i32x4.splat(0x03020100));
}

/** WebAssembly shifts all lanes alike, so each is multiplied until its number stands at the top. */
function factorsOfLanes(firstBit: u32, width: u32): v128 {
  return i32x4(
    factorAt(firstBit, width),
    factorAt(firstBit + width, width),
    factorAt(firstBit + 2 * width, width),
    factorAt(firstBit + 3 * width, width),
  );
}

function factorAt(bit: u32, width: u32): i32 {
  return 1 << (32 - width - (bit & 7));
}

function areBelow(indexes: usize, count: u32, limit: u32): bool {
  const end = indexes + 4 * count;
  let greatest = i32x4.splat(0);
  v128.store(end, greatest);
  for (let at = indexes; at < end; at += 16) greatest = i32x4.max_u(greatest, v128.load(at));
  return count === 0 || i32x4.all_true(i32x4.lt_u(greatest, i32x4.splat(limit)));
}

/** As `decodeIndexes`, for `count` positions that ascend. Each is replaced by the index at that position. */
export function pickIndexes(runs: usize, end: usize, width: u32, count: u32, limit: u32, positions: usize): bool {
  const stop = positions + 4 * count;
  const needed = count > 0 ? load<u32>(stop - 4) + 1 : 0;
  // No run reaches this, so the inner loops end there.
  store<u32>(stop, u32.MAX_VALUE);
  cursor = runs;
  let at = positions;
  for (let done: u32 = 0; done < needed; done += runLength) {
    if (!readRun(end, width, needed - done)) return false;
    const runEnd = done + runLength;
    const bits = runBits;
    const value = runValue;
    if (bits) for (; load<u32>(at) < runEnd; at += 4) store<u32>(at, numberAt(bits, width, load<u32>(at) - done));
    else for (; load<u32>(at) < runEnd; at += 4) store<u32>(at, value);
  }
  return areBelow(positions, count, limit);
}

/**
 * For `count` rows that ascend, writes each one's flag to `picked`. Those that are flagged move to the front, each as
 * the number of flagged rows before it. Gives how many they are.
 */
export function rankRows(flags: usize, rows: usize, count: u32, picked: usize): u32 {
  let block: u32 = 0;
  let before: u32 = 0;
  let kept: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const row = load<u32>(rows + 4 * i);
    for (; block + 16 <= row; block += 16) before += popcnt(flagsAsBits(flags + block));
    const flag = load<u8>(flags + row);
    store<u8>(picked + i, flag);
    store<u32>(rows + 4 * kept, before + popcnt(flagsAsBits(flags + block) & ((1 << (row & 15)) - 1)));
    kept += flag;
  }
  return kept;
}

/** Writes the next of `values` for each of `count` flags that is set, and `filler` for each that is not. */
export function spread(values: usize, flags: usize, count: u32, filler: i32, target: usize): void {
  const fillers = i32x4.splat(filler);
  let from = values;
  for (let i: u32 = 0; i < count; i += 4) {
    // Byte by byte: how many of the four flags before are set, and so which lane holds the value.
    const four = load<u32>(flags + i);
    const lanes = i8x16.swizzle(i32x4.splat(four * 0x04040400), i32x4(0, 0x01010101, 0x02020202, 0x03030303));
    const moved = i8x16.swizzle(v128.load(from), i8x16.add(lanes, i32x4.splat(0x03020100)));
    const isSet = i32x4.neg(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(i32x4.splat(four))));
    v128.store(target + 4 * i, v128.bitselect(moved, fillers, isSet));
    from += 4 * popcnt(four);
  }
}
