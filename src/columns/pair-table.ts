import { type Crew, fillWithWords } from "./regions.ts";
import {
  CACHED_WORDS,
  capacityFor,
  mixWord,
  STRIDE,
  shiftFor,
  slotOf,
  touchWithNext,
  type WordTable,
} from "./word-table.ts";
import { type Forecast, NO_FORECAST, zeroWords } from "./words.ts";

// The rows of a stride that are still being looked for, and the slot to try next for each.
const pending = new Int32Array(STRIDE);
const places = new Int32Array(STRIDE);

/** For keys of two words. Open addressing, with each key inline after its id + 1, so that a probe costs one cache miss. */
export class PairTable implements WordTable {
  size = 0;
  readonly width = 2;
  private slots: Int32Array;

  constructor({ rows, shared }: Forecast) {
    this.slots = emptySlots(capacityFor(rows), shared);
  }

  /** With each key's first row as its id. `keys` and `ids` are as `fillWithWords` takes them. */
  static async filledBy(crew: Crew, keys: Int32Array, ids: Int32Array): Promise<PairTable> {
    const table = new PairTable(NO_FORECAST);
    table.slots = zeroWords(3 * capacityFor(ids.length), true);
    table.size = ids.length;
    await fillWithWords(crew, table.slots, keys, 2, ids);
    return table;
  }

  lookUp(keys: Int32Array, ids: Int32Array, insert: boolean): void {
    for (let start = 0; start < ids.length; start += STRIDE) {
      const end = Math.min(ids.length, start + STRIDE);
      if (insert) this.reserve(this.size + end - start);
      const { slots } = this;
      const capacity = slots.length / 3;
      let count = locatePairs(keys, ids, start, end, shiftFor(capacity));
      if (slots.length > CACHED_WORDS) touchWithNext(slots, places, count);
      if (insert) this.size = insertPending(slots, keys, ids, count, this.size);
      else while (count > 0) count = tryPairs(slots, keys, ids, count, capacity - 1);
    }
  }

  allKeys(): Int32Array {
    const { slots } = this;
    const keys = new Int32Array(2 * this.size);
    for (let at = 0; at < slots.length; at += 3) {
      if (slots[at] === 0) continue;
      keys[2 * slots[at] - 2] = slots[at + 1];
      keys[2 * slots[at] - 1] = slots[at + 2];
    }
    return keys;
  }

  private reserve(size: number): void {
    if (6 * size <= this.slots.length) return;
    const capacity = capacityFor(size);
    const slots = emptySlots(capacity, false);
    moveKeys(this.slots, slots, shiftFor(capacity));
    this.slots = slots;
  }
}

/** A new page that is first read and then written is faulted in twice. */
const emptySlots = (capacity: number, shared: boolean): Int32Array => zeroWords(3 * capacity, shared).fill(0);

/** Lists the rows that are not skipped as pending, and gives their number. */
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

/** Tries one slot for each pending row, with no branch to mispredict. The rows that meet another key stay pending. */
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

/** Gives the table's new size. */
function insertPending(slots: Int32Array, keys: Int32Array, ids: Int32Array, count: number, known: number): number {
  const end = slots.length | 0;
  let size = known;
  for (let i = 0; i < count; i++) {
    const row = pending[i];
    const first = keys[row << 1];
    const second = keys[(row << 1) + 1];
    let at = Math.imul(places[i], 3);
    while (slots[at] !== 0 && (slots[at + 1] !== first || slots[at + 2] !== second)) at = at + 3 === end ? 0 : at + 3;
    if (slots[at] === 0) {
      slots[at] = ++size;
      slots[at + 1] = first;
      slots[at + 2] = second;
    }
    ids[row] = slots[at] - 1;
  }
  return size;
}

function moveKeys(old: Int32Array, slots: Int32Array, shift: number): void {
  const end = slots.length | 0;
  for (let from = 0; from < old.length; from += 3) {
    if (old[from] === 0) continue;
    let at = Math.imul(slotOf(mixWord(mixWord(0, old[from + 1]), old[from + 2]), shift), 3);
    while (slots[at] !== 0) at = at + 3 === end ? 0 : at + 3;
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
    slots[at + 2] = old[from + 2];
  }
}
