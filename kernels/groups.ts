import { copyOver } from "./strings";

// Hash tables that number keys from 0 in order of first appearance. The caller keeps them at most half full.
// A table's `head` has five words: its slots' address, their number, its size, the end of its records, and one to spare.

const SLOTS: usize = 0;
const CAPACITY: usize = 4;
const SIZE: usize = 8;
const END: usize = 12;
/** Keeps the loads that only bring a line into the cache from being optimized away. */
const TOUCHED: usize = 16;

/** So many rows' lines are asked for at once, and are still in the first cache when their turn comes. */
const RUN: u32 = 128;

function mixBlock(hash: u64, block: usize): u64 {
  const first = (hash ^ load<u64>(block)) * 0x9e3779b97f4a7c15;
  const second = (first ^ (first >> 32) ^ load<u64>(block, 8)) * 0xd6e8feb86659fd93;
  return second ^ (second >> 32);
}

function finished(hash: u64): u32 {
  return u32((hash * 0xff51afd7ed558ccd) >> 32);
}

/** A slot is chosen by a hash's top bits, so that a table that grows is written from its start to its end. */
function shiftFor(head: usize): u32 {
  return clz(load<u32>(head, CAPACITY)) + 1;
}

// A narrow key and its slot are both four words. The last has the id + 1, and at its top a bit for each NULL.

const ID_BITS: u32 = 0x0fffffff;

/** Writes a column of one or two words into narrow keys, at the word `word`. The keys start as zeros. */
export function spreadColumn(values: usize, size: u32, validity: usize, count: u32, keys: usize, word: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const key = keys + 16 * row;
    const isPresent = validity ? u32(load<u8>(validity + row)) : 1;
    if (size === 8) store<u64>(key + 4 * word, load<u64>(values + 8 * row) & -u64(isPresent));
    else store<u32>(key + 4 * word, load<u32>(values + 4 * row) & -isPresent);
    if (validity) store<u32>(key, load<u32>(key, 12) | ((isPresent ^ 1) << (28 + word)), 12);
  }
}

/** As `spreadColumn`, for 64-bit values of which only the low word is written. Says whether that holds them all. */
export function spreadLows(values: usize, validity: usize, count: u32, keys: usize, word: u32): bool {
  let excess: i64 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const key = keys + 16 * row;
    const isPresent = validity ? u32(load<u8>(validity + row)) : 1;
    const value = load<i64>(values + 8 * row) & -i64(isPresent);
    excess |= value ^ i64(i32(value));
    store<i32>(key + 4 * word, i32(value));
    if (validity) store<u32>(key, load<u32>(key, 12) | ((isPresent ^ 1) << (28 + word)), 12);
  }
  return excess === 0;
}

/** Writes each key's id, or -1 if it is unknown and `insert` is false. */
export function lookUpNarrow(head: usize, keys: usize, count: u32, insert: bool, ids: usize): void {
  const slots = load<u32>(head, SLOTS);
  const mask = 16 * load<u32>(head, CAPACITY) - 1;
  const shift = shiftFor(head);
  const compared = i32x4(-1, -1, -1, ~ID_BITS);
  let size = load<u32>(head, SIZE);
  let touched: u32 = 0;
  for (let first: u32 = 0; first < count; first += RUN) {
    const end = min(count, first + RUN);
    for (let row = first; row < end; row++) {
      const place = (finished(inline.always(mixBlock(0, keys + 16 * row))) >> shift) << 4;
      store<u32>(ids + 4 * row, place);
      touched |= load<u32>(slots + place);
    }
    for (let row = first; row < end; row++) {
      const key = v128.load(keys + 16 * row);
      let place = load<u32>(ids + 4 * row);
      let entry = load<u32>(slots + place, 12) & ID_BITS;
      // Whether a key is new cannot be predicted, so only another key in its slot takes a branch.
      while (u32(entry !== 0) & u32(v128.any_true(v128.and(v128.xor(v128.load(slots + place), key), compared)))) {
        place = (place + 16) & mask;
        entry = load<u32>(slots + place, 12) & ID_BITS;
      }
      if (insert) {
        const isNew = u32(entry === 0);
        size += isNew;
        entry |= size & -isNew;
        v128.store(slots + place, i32x4.replace_lane(key, 3, i32x4.extract_lane(key, 3) | entry));
      }
      store<u32>(ids + 4 * row, entry - 1);
    }
  }
  store<u32>(head, size, SIZE);
  store<u32>(head, touched, TOUCHED);
}

/** Moves the keys of a narrow table's old slots into its present ones, which are empty. */
export function moveNarrow(head: usize, old: usize, oldCapacity: u32): void {
  const slots = load<u32>(head, SLOTS);
  const mask = 16 * load<u32>(head, CAPACITY) - 1;
  const shift = shiftFor(head);
  for (let from = old; from < old + 16 * oldCapacity; from += 16) {
    const last = load<u32>(from, 12);
    if (last === 0) continue;
    store<u32>(from, last & ~ID_BITS, 12);
    let place = (finished(inline.always(mixBlock(0, from))) >> shift) << 4;
    while (load<u32>(slots + place, 12) !== 0) place = (place + 16) & mask;
    v128.store(slots + place, i32x4.replace_lane(v128.load(from), 3, last));
  }
}

// Any other key is its columns end to end, padded with zeros to blocks of 16 bytes: for a number a flag and its bytes,
// for a string its size or -1 and its bytes. So none begins with another. A slot is a hash and the address of a record,
// which is an id and a key.

/** A column's words: its values or data, their size or 0 for strings, its validity or 0, its offsets, its codes or 0. */
const COLUMN_BYTES: u32 = 20;

/** Writes `count` keys one after another, and in `starts` where each begins and the last ends. */
export function spellKeys(columns: usize, columnCount: u32, count: u32, keys: usize, starts: usize): void {
  const columnsEnd = columns + COLUMN_BYTES * columnCount;
  let start = keys;
  for (let row: u32 = 0; row < count; row++) {
    store<u32>(starts + 4 * row, start);
    let at = start;
    for (let column = columns; column < columnsEnd; column += COLUMN_BYTES) {
      const size = load<u32>(column, 4);
      const validity = load<u32>(column, 8);
      const present = validity ? -u32(load<u8>(validity + row)) : u32.MAX_VALUE;
      if (size !== 0) {
        store<u8>(at, u8(present));
        v128.store(at, v128.and(v128.load(load<u32>(column) + size * row), i32x4.splat(present)), 1);
        at += 1 + size;
        continue;
      }
      const codes = load<u32>(column, 16);
      const offset = load<u32>(column, 12) + 4 * (codes ? load<u32>(codes + 4 * row) & present : row);
      const length = (load<u32>(offset, 4) - load<u32>(offset)) & present;
      store<u32>(at, length | ~present);
      inline.always(copyOver(at + 4, load<u32>(column) + load<u32>(offset), length));
      at += 4 + length;
    }
    v128.store(at, i32x4.splat(0));
    start += (at - start + 15) & ~15;
  }
  store<u32>(starts + 4 * count, start);
}

function isSameKey(key: usize, keyEnd: usize, other: usize): bool {
  let difference = v128.xor(v128.load(key), v128.load(other));
  for (let done: usize = 16; key + done < keyEnd; done += 16)
    difference = v128.or(difference, v128.xor(v128.load(key + done), v128.load(other + done)));
  return !v128.any_true(difference);
}

/** As `lookUpNarrow`, for what `spellKeys` wrote. The records have room for all the keys. */
export function lookUpSpelled(head: usize, starts: usize, count: u32, insert: bool, ids: usize): void {
  const slots = load<u32>(head, SLOTS);
  const mask = 8 * load<u32>(head, CAPACITY) - 1;
  const shift = shiftFor(head);
  let size = load<u32>(head, SIZE);
  let free = load<u32>(head, END);
  let touched: u32 = 0;
  for (let first: u32 = 0; first < 4 * count; first += 4 * RUN) {
    const end = min<u32>(4 * count, first + 4 * RUN);
    for (let at = first; at < end; at += 4) {
      let hash: u64 = 0;
      for (let block = load<u32>(starts + at); block < load<u32>(starts + at, 4); block += 16)
        hash = inline.always(mixBlock(hash, block));
      store<u32>(ids + at, finished(hash));
    }
    for (let at = first; at < end; at += 4) touched |= load<u32>(slots + ((load<u32>(ids + at) >> shift) << 3));
    for (let at = first; at < end; at += 4) {
      const hash = load<u32>(ids + at);
      const slot = slots + ((hash >> shift) << 3);
      const record = load<u32>(slot, 4) & -u32(load<u32>(slot) === hash);
      touched |= load<u32>(record) | load<u32>(record + load<u32>(starts + at, 4) - load<u32>(starts + at));
    }
    for (let at = first; at < end; at += 4) {
      const hash = load<u32>(ids + at);
      const key = load<u32>(starts + at);
      const keyEnd = load<u32>(starts + at, 4);
      let place = (hash >> shift) << 3;
      let record = load<u32>(slots + place, 4);
      while (
        record !== 0 &&
        !(load<u32>(slots + place) === hash && inline.always(isSameKey(key, keyEnd, record + 4)))
      ) {
        place = (place + 8) & mask;
        record = load<u32>(slots + place, 4);
      }
      if (record !== 0 || !insert) {
        store<u32>(ids + at, record !== 0 ? load<u32>(record) : u32.MAX_VALUE);
        continue;
      }
      store<u32>(slots + place, hash);
      store<u32>(slots + place, free, 4);
      store<u32>(free, size);
      inline.always(copyOver(free + 4, key, keyEnd - key));
      free += 4 + keyEnd - key;
      store<u32>(ids + at, size++);
    }
  }
  store<u32>(head, size, SIZE);
  store<u32>(head, free, END);
  store<u32>(head, touched, TOUCHED);
}

/** As `moveNarrow`. */
export function moveSpelled(head: usize, old: usize, oldCapacity: u32): void {
  const slots = load<u32>(head, SLOTS);
  const mask = 8 * load<u32>(head, CAPACITY) - 1;
  const shift = shiftFor(head);
  for (let from = old; from < old + 8 * oldCapacity; from += 8) {
    if (load<u32>(from, 4) === 0) continue;
    let place = (load<u32>(from) >> shift) << 3;
    while (load<u32>(slots + place, 4) !== 0) place = (place + 8) & mask;
    store<u64>(slots + place, load<u64>(from));
  }
}
