// What the hash tables of fixed-width keys share.

/** Numbers keys of `width` 32-bit words from 0, in order of first appearance. */
export interface WordTable {
  readonly size: number;
  readonly width: number;
  /**
   * `keys` holds the rows' keys one after another. A row whose entry in `ids` is -1 is skipped; every other gets its
   * key's id there, or -1 if the key is unknown and `insert` is false.
   */
  lookUp(keys: Int32Array, ids: Int32Array, insert: boolean): void;
  /** One after another, by id. */
  allKeys(): Int32Array;
}

/** Rows are hashed, touched and probed in separate loops of this many, so that their cache misses overlap. */
export const STRIDE = 1024;

/** A table with fewer words than this stays in the cache, and touching it first is a waste. */
export const CACHED_WORDS = 1 << 16;

/** Keeps the touching loop from being optimized away. */
const touched = new Int32Array(1);

/** Brings the words at `step` times each of the first `count` places into the cache. */
export function touch(words: Int32Array, at: Int32Array, count: number, step: number): void {
  let sum = 0;
  // @unroll
  for (let i = 0; i < count; i++) sum |= words[Math.imul(at[i], step)];
  touched[0] = sum;
}

/** As `touch` for slots of three words, and for the slot after each, which is tried next and often lies in another line. */
export function touchWithNext(slots: Int32Array, at: Int32Array, count: number): void {
  const last = (slots.length - 1) | 0;
  let sum = 0;
  // @unroll
  for (let i = 0; i < count; i++) {
    const first = Math.imul(at[i], 3);
    sum |= slots[first] | slots[Math.min(last, (first + 5) | 0)];
  }
  touched[0] = sum;
}

export function mixWord(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

/** Of `count` keys from the row `start` on. A word of all at a time, so that no row waits for its last multiplication. */
export function hashKeys(keys: Int32Array, width: number, start: number, count: number, hashes: Int32Array): void {
  hashes.fill(0, 0, count);
  for (let word = 0; word < width; word++) {
    // @unroll
    for (let i = 0, at = (start * width + word) | 0; i < count; i++, at = (at + width) | 0)
      hashes[i] = mixWord(hashes[i], keys[at]);
  }
}

/** Keeps a table at most half full. */
export function capacityFor(size: number): number {
  let capacity = 16;
  while (2 * size > capacity) capacity *= 2;
  return capacity;
}

/** By the top bits, so that a table that doubles is written from its start to its end. */
export const slotOf = (hash: number, shift: number): number => Math.imul(hash, 0x85ebca6b) >>> shift;

export const shiftFor = (capacity: number): number => Math.clz32(capacity) + 1;
