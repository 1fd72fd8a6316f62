import { type Crew, fillWithWords } from "./regions.ts";
import { CACHED_WORDS, capacityFor, hashKeys, STRIDE, shiftFor, slotOf, touch, type WordTable } from "./word-table.ts";
import { type Forecast, NO_FORECAST, withRoom, zeroWords } from "./words.ts";

// For the rows of a stride: the hash, the first slot to try, and the id of the key that is there.
const hashes = new Int32Array(STRIDE);
const places = new Int32Array(STRIDE);
const candidates = new Int32Array(STRIDE);

/** For keys of more than two words. They lie side by side, and the slots, most of which are empty, are small. */
export class WideTable implements WordTable {
  size = 0;
  /** Pairs of a hash and an id + 1. */
  private slots: Int32Array;
  private keys: Int32Array;

  constructor(
    readonly width: number,
    { rows, shared }: Forecast,
  ) {
    this.slots = zeroWords(2 * capacityFor(rows), shared).fill(0);
    this.keys = zeroWords(width * Math.max(1, rows), shared);
  }

  /** With each key's first row as its id. `keys` and `ids` are as `fillWithWords` takes them. */
  static async filledBy(crew: Crew, keys: Int32Array, width: number, ids: Int32Array): Promise<WideTable> {
    const table = new WideTable(width, NO_FORECAST);
    table.slots = zeroWords(2 * capacityFor(ids.length), true);
    table.keys = keys;
    table.size = ids.length;
    await fillWithWords(crew, table.slots, keys, width, ids);
    return table;
  }

  lookUp(keys: Int32Array, ids: Int32Array, insert: boolean): void {
    const { width } = this;
    for (let start = 0; start < ids.length; start += STRIDE) {
      const count = Math.min(STRIDE, ids.length - start);
      if (insert) this.reserve(this.size + count);
      const { slots } = this;
      locate(keys, width, start, count, shiftFor(slots.length / 2));
      if (slots.length > CACHED_WORDS) {
        touch(slots, places, count, 2);
        findCandidates(slots, count);
        touch(this.keys, candidates, count, width);
      }
      this.size = search(slots, this.keys, width, keys, ids, start, count, +insert, this.size);
    }
  }

  allKeys(): Int32Array {
    return this.keys.subarray(0, this.size * this.width);
  }

  private reserve(size: number): void {
    this.keys = withRoom(this.keys, size * this.width);
    if (4 * size <= this.slots.length) return;
    const capacity = capacityFor(size);
    const slots = new Int32Array(2 * capacity).fill(0);
    moveSlots(this.slots, slots, shiftFor(capacity));
    this.slots = slots;
  }
}

function locate(keys: Int32Array, width: number, start: number, count: number, shift: number): void {
  hashKeys(keys, width, start, count, hashes);
  // @unroll
  for (let i = 0; i < count; i++) places[i] = slotOf(hashes[i], shift);
}

/** Id 0 stands in where the first slot has another hash. */
function findCandidates(slots: Int32Array, count: number): void {
  // @unroll
  for (let i = 0; i < count; i++) {
    const at = places[i] << 1;
    const entry = slots[at + 1];
    candidates[i] = (entry - 1) & (0 - (+(entry !== 0) & +(slots[at] === hashes[i])));
  }
}

/** Gives the table's new size. */
function search(
  slots: Int32Array,
  known: Int32Array,
  width: number,
  keys: Int32Array,
  ids: Int32Array,
  start: number,
  count: number,
  insert: number,
  oldSize: number,
): number {
  const mask = (slots.length - 1) | 0;
  let size = oldSize;
  for (let i = 0; i < count; i++) {
    const row = start + i;
    if (ids[row] < 0) continue;
    const hash = hashes[i];
    const key = Math.imul(row, width);
    let at = places[i] << 1;
    let entry = slots[at + 1];
    while (entry !== 0) {
      if (slots[at] === hash) {
        const other = Math.imul(entry - 1, width);
        let difference = 0;
        for (let word = 0; word < width; word++) difference |= known[other + word] ^ keys[key + word];
        if (difference === 0) break;
      }
      at = (at + 2) & mask;
      entry = slots[at + 1];
    }
    if (entry === 0 && insert) {
      const target = Math.imul(size, width);
      for (let word = 0; word < width; word++) known[target + word] = keys[key + word];
      entry = ++size;
      slots[at] = hash;
      slots[at + 1] = entry;
    }
    ids[row] = entry - 1;
  }
  return size;
}

function moveSlots(old: Int32Array, slots: Int32Array, shift: number): void {
  const mask = (slots.length - 1) | 0;
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let at = slotOf(old[from], shift) << 1;
    while (slots[at + 1] !== 0) at = (at + 2) & mask;
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
  }
}
