import { type Forecast, zeroWords } from "./words.ts";

const SMALLEST_CAPACITY = 16;

/** Rows are hashed, touched and probed in separate loops of this many, so that their cache misses overlap. */
export const STRIDE = 1024;

/** A table with fewer words than this stays in the cache, and touching it first is a waste. */
export const CACHED_WORDS = 1 << 16;

// The rows of a stride that are still being looked for, and the slot to try next for each.
const pending = new Int32Array(STRIDE);
const places = new Int32Array(STRIDE);

/** Keeps the touching loop from being optimized away. */
const touched = new Int32Array(1);

/** Brings the words at `step` times each of the first `count` places into the cache. */
export function touch(words: Int32Array, at: Int32Array, count: number, step: number): void {
  let sum = 0;
  // @unroll
  for (let i = 0; i < count; i++) sum |= words[Math.imul(at[i], step)];
  touched[0] = sum;
}

export function mixWord(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

/**
 * Numbers keys of a fixed count of 32-bit words, at least two, from 0 in order of first appearance. Open addressing,
 * with each key inline after its id + 1, so that a probe costs one cache miss.
 */
export class WordTable {
  size = 0;
  private capacity = SMALLEST_CAPACITY;
  private slots: Int32Array;

  constructor(
    public width: number,
    { rows, shared }: Forecast,
  ) {
    while (2 * rows > this.capacity) this.capacity *= 2;
    // A new page that is first read and then written is faulted in twice.
    this.slots = zeroWords(this.capacity * (width + 1), shared).fill(0);
  }

  /**
   * `keys` holds the rows' keys one after another. A row whose entry in `ids` is -1 is skipped; every other gets its
   * key's id there, or -1 if the key is unknown and `insert` is false.
   */
  lookUp(keys: Int32Array, ids: Int32Array, insert: boolean): void {
    for (let start = 0; start < ids.length; start += STRIDE) {
      const end = Math.min(ids.length, start + STRIDE);
      if (insert) this.reserve(this.size + end - start);
      const { slots, width, capacity } = this;
      let count = locate(keys, width, ids, start, end, Math.clz32(capacity) + 1);
      if (slots.length > CACHED_WORDS) touch(slots, places, count, width + 1);
      if (insert) this.size = insertPending(slots, width, keys, ids, count, this.size);
      else while (count > 0) count = (width === 2 ? tryPairs : tryKeys)(slots, keys, ids, count, capacity - 1, width);
    }
  }

  /** Pads every key with zeros. */
  widen(width: number): void {
    this.rebuild(this.capacity, width);
  }

  /** Keeps the table at most half full. */
  private reserve(size: number): void {
    let { capacity } = this;
    while (2 * size > capacity) capacity *= 2;
    if (capacity > this.capacity) this.rebuild(capacity, this.width);
  }

  private rebuild(capacity: number, width: number): void {
    const slots = new Int32Array(capacity * (width + 1));
    moveKeys(this.slots, this.width, slots, width, Math.clz32(capacity) + 1);
    this.slots = slots;
    this.capacity = capacity;
    this.width = width;
  }
}

const slotOf = (hash: number, shift: number): number => Math.imul(hash, 0x85ebca6b) >>> shift;

function hashWords(words: Int32Array, start: number, width: number): number {
  let hash = 0;
  for (let word = 0; word < width; word++) hash = mixWord(hash, words[start + word]);
  return hash;
}

/** Lists the rows that are not skipped as pending, and gives their number. */
function locate(keys: Int32Array, width: number, ids: Int32Array, start: number, end: number, shift: number): number {
  if (width === 2) return locatePairs(keys, ids, start, end, shift);
  let count = 0;
  for (let row = start; row < end; row++) {
    pending[count] = row;
    places[count] = slotOf(hashWords(keys, row * width, width), shift);
    count = (count + (~ids[row] >>> 31)) | 0;
  }
  return count;
}

function locatePairs(keys: Int32Array, ids: Int32Array, start: number, end: number, shift: number): number {
  let count = 0;
  // @unroll
  for (let row = start; row < end; row++) {
    pending[count] = row;
    places[count] = slotOf(mixWord(mixWord(0, keys[row << 1]), keys[(row << 1) + 1]), shift);
    count = (count + (~ids[row] >>> 31)) | 0;
  }
  return count;
}

// These two try one slot for each pending row, with no branch to mispredict. The rows that meet another key stay pending.

function tryPairs(slots: Int32Array, keys: Int32Array, ids: Int32Array, count: number, mask: number): number {
  let left = 0;
  // @unroll
  for (let i = 0; i < count; i++) {
    const row = pending[i];
    const slot = places[i];
    const at = Math.imul(slot, 3);
    const entry = slots[at];
    const difference = (slots[at + 1] ^ keys[row << 1]) | (slots[at + 2] ^ keys[(row << 1) + 1]);
    ids[row] = entry - 1;
    pending[left] = row;
    places[left] = (slot + 1) & mask;
    left = (left + (+(entry !== 0) & +(difference !== 0))) | 0;
  }
  return left;
}

function tryKeys(slots: Int32Array, keys: Int32Array, ids: Int32Array, count: number, mask: number, width: number) {
  let left = 0;
  for (let i = 0; i < count; i++) {
    const row = pending[i];
    const slot = places[i];
    const at = Math.imul(slot, width + 1);
    const entry = slots[at];
    let difference = 0;
    for (let word = 0; word < width; word++) difference |= slots[at + 1 + word] ^ keys[row * width + word];
    ids[row] = entry - 1;
    pending[left] = row;
    places[left] = (slot + 1) & mask;
    left = (left + (+(entry !== 0) & +(difference !== 0))) | 0;
  }
  return left;
}

/** Gives the table's new size. */
function insertPending(
  slots: Int32Array,
  width: number,
  keys: Int32Array,
  ids: Int32Array,
  count: number,
  known: number,
): number {
  const end = slots.length | 0;
  let size = known;
  for (let i = 0; i < count; i++) {
    const row = pending[i];
    const key = row * width;
    const first = keys[key];
    const second = keys[key + 1];
    let at = Math.imul(places[i], width + 1);
    let entry = slots[at];
    while (entry !== 0) {
      if (slots[at + 1] === first && slots[at + 2] === second) {
        let word = 2;
        while (word < width && slots[at + 1 + word] === keys[key + word]) word++;
        if (word === width) break;
      }
      at += width + 1;
      if (at === end) at = 0;
      entry = slots[at];
    }
    if (entry === 0) {
      entry = slots[at] = ++size;
      slots[at + 1] = first;
      slots[at + 2] = second;
      for (let word = 2; word < width; word++) slots[at + 1 + word] = keys[key + word];
    }
    ids[row] = entry - 1;
  }
  return size;
}

function moveKeys(old: Int32Array, oldWidth: number, slots: Int32Array, width: number, shift: number): void {
  const end = slots.length | 0;
  for (let from = 0; from < old.length; from += oldWidth + 1) {
    if (old[from] === 0) continue;
    let hash = hashWords(old, from + 1, oldWidth);
    for (let word = oldWidth; word < width; word++) hash = mixWord(hash, 0);
    let at = Math.imul(slotOf(hash, shift), width + 1);
    while (slots[at] !== 0) at = at + width + 1 === end ? 0 : at + width + 1;
    for (let word = 0; word <= oldWidth; word++) slots[at + word] = old[from + word];
  }
}
