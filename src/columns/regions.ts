import { spell } from "./spelling.ts";
import type { Steps } from "./steps.ts";
import { inSharedMemory } from "./storage.ts";
import type { BytesVector } from "./vector.ts";
import { hashKeys, mixWord, STRIDE, shiftFor, slotOf, touch, touchWithNext } from "./word-table.ts";
import { zeroWords } from "./words.ts";

// Several threads fill one hash table without locks: each goes through all the rows, and puts in those whose first slot
// lies in its own region of the slots. A key's id is its first row, so they need not agree on a numbering, and the
// ids are the same for any number of threads. A task may be run twice.

/** Threads that run tasks. */
export interface Crew {
  readonly size: number;
  run(tasks: readonly TableTask[]): Promise<void>;
}

/** An empty table and its keys, all in shared memory. The slots are laid out as its own class reads them. */
type Filling = {
  readonly slots: Int32Array;
  /** At first each row's own number, or -1 if it is to be left out. In the end its key's id. */
  readonly ids: Int32Array;
} & (
  | { readonly kind: "words"; readonly keys: Int32Array; readonly width: number }
  | {
      readonly kind: "strings";
      readonly strings: Pick<BytesVector, "data" | "offsets">;
      readonly records: Int32Array;
      readonly hashes: Int32Array;
    }
);

type StringFilling = Filling & { readonly kind: "strings" };

/** Plain data. */
export type TableTask =
  | { readonly kind: "region"; readonly filling: Filling; readonly from: number; readonly to: number }
  | { readonly kind: "spelling"; readonly filling: StringFilling; readonly from: number; readonly to: number };

/** Fills the slots of a `PairTable` or a `WideTable`. */
export const fillWithWords = (crew: Crew, slots: Int32Array, keys: Int32Array, width: number, ids: Int32Array) =>
  fill(crew, { kind: "words", slots, keys, width, ids });

/** Fills the slots of `ByteCodes`, and gives its records. */
export async function fillWithStrings(
  crew: Crew,
  slots: Int32Array,
  { data, offsets }: BytesVector,
  ids: Int32Array,
): Promise<Int32Array> {
  const { length } = ids;
  const records = zeroWords(recordOf(offsets, length), true);
  const strings = inSharedMemory({ data, offsets });
  const filling: StringFilling = { kind: "strings", slots, ids, strings, records, hashes: zeroWords(length, true) };
  await crew.run(shares(length, crew).map((share) => ({ kind: "spelling", filling, ...share })));
  await fill(crew, filling);
  return records;
}

/** Far enough apart for a code, a length, and the padded bytes. */
const recordOf = (offsets: Int32Array, row: number): number => 1 + 3 * row + ((offsets[row] - offsets[0]) >>> 2);

const shares = (total: number, { size }: Crew) =>
  Array.from({ length: size }, (_, i) => ({
    from: Math.floor((i * total) / size),
    to: Math.floor(((i + 1) * total) / size),
  }));

const slotWords = (filling: Filling): number => (filling.kind === "words" && filling.width === 2 ? 3 : 2);

/** In `ids`: the row's search for a slot ran into the next region. */
const LEFT_OVER = -2;

async function fill(crew: Crew, filling: Filling): Promise<void> {
  const { slots, ids } = filling;
  const capacity = slots.length / slotWords(filling);
  await crew.run(shares(capacity, crew).map((share) => ({ kind: "region", filling, ...share })));
  for (let row = ids.indexOf(LEFT_OVER); row >= 0; row = ids.indexOf(LEFT_OVER, row + 1)) {
    ids[row] = row;
    insertStride(filling, row, 1, 0, capacity, -1);
  }
}

const STRIDES_A_STEP = 64;
const PAGE_WORDS = 1024;

export function* runTableTask({ kind, filling, from, to }: TableTask): Steps<void> {
  const [first, end] = kind === "region" ? [0, filling.ids.length] : [from, to];
  const words = slotWords(filling);
  // A new page that is first read and then written is faulted in twice. This writes, and changes nothing.
  if (kind === "region")
    for (let at = words * from; at < words * to; at += PAGE_WORDS) Atomics.compareExchange(filling.slots, at, 0, 0);
  for (let start = first, strides = 1; start < end; start += STRIDE, strides++) {
    const count = Math.min(STRIDE, end - start);
    if (kind === "region") insertStride(filling, start, count, from, to, words * to);
    else writeRecords(filling, start, count);
    if (strides % STRIDES_A_STEP === 0) yield;
  }
}

function writeRecords({ strings, records, hashes }: StringFilling, first: number, count: number): void {
  const spelling = spell(strings, first, count);
  copyRecords(spelling.words, spelling.starts, spelling.hashes, first, count, strings.offsets, records, hashes);
}

function copyRecords(
  words: Int32Array,
  starts: Int32Array,
  spelledHashes: Int32Array,
  first: number,
  count: number,
  offsets: Int32Array,
  records: Int32Array,
  allHashes: Int32Array,
): void {
  for (let i = 0; i < count; i++) {
    let at = recordOf(offsets, first + i);
    records[at] = first + i;
    for (let from = starts[i]; from < starts[i + 1]; from++) records[++at] = words[from];
    allHashes[first + i] = spelledHashes[i];
  }
}

// For the rows of a stride: the hash and the first slot of each, and then those of the region's own.
const hashes = new Int32Array(STRIDE);
const places = new Int32Array(STRIDE);
const own = new Int32Array(STRIDE);

/** Puts in the rows whose first slot is from `from` up to `to`. No search goes on to the word `limit`. */
function insertStride(filling: Filling, start: number, length: number, from: number, to: number, limit: number): void {
  const { slots, ids } = filling;
  const capacity = slots.length / slotWords(filling);
  if (filling.kind === "strings") {
    placeByLowBits(filling.hashes, start, length, capacity - 1);
    const count = keepOwn(ids, start, length, from, to);
    touch(slots, places, count, 2);
    insertStrings(slots, filling.records, filling.strings.offsets, ids, start, count, limit);
  } else if (filling.width > 2) {
    hashKeys(filling.keys, filling.width, start, length, hashes);
    placeByTopBits(length, shiftFor(capacity));
    const count = keepOwn(ids, start, length, from, to);
    touch(slots, places, count, 2);
    insertWide(slots, filling.keys, filling.width, ids, start, count, limit);
  } else {
    const count = keepOwnPairs(filling.keys, ids, start, length, shiftFor(capacity), from, to);
    touchWithNext(slots, places, count);
    insertPairs(slots, filling.keys, ids, start, count, limit);
  }
}

function placeByTopBits(count: number, shift: number): void {
  // @unroll
  for (let i = 0; i < count; i++) places[i] = slotOf(hashes[i], shift);
}

function placeByLowBits(all: Int32Array, start: number, count: number, mask: number): void {
  // @unroll
  for (let i = 0; i < count; i++) {
    hashes[i] = all[start + i];
    places[i] = all[start + i] & mask;
  }
}

/** Lists the region's rows in `own`, with their places, and gives their number. */
function keepOwn(ids: Int32Array, start: number, length: number, from: number, to: number): number {
  let count = 0;
  // @unroll
  for (let i = 0; i < length; i++) {
    const place = places[i];
    own[count] = i;
    places[count] = place;
    count = (count + (+(place >= from) & +(place < to) & +(ids[start + i] !== -1))) | 0;
  }
  return count;
}

/** The same in one pass with their hashing, since every thread has to do this for every row. */
function keepOwnPairs(
  keys: Int32Array,
  ids: Int32Array,
  start: number,
  length: number,
  shift: number,
  from: number,
  to: number,
): number {
  const size = (to - from) >>> 0;
  let count = 0;
  // @unroll
  for (let i = 0; i < length; i++) {
    const row = (start + i) | 0;
    const place = slotOf(mixWord(mixWord(0, keys[row << 1]), keys[(row << 1) + 1]), shift);
    own[count] = i;
    places[count] = place;
    count = (count + (+((place - from) >>> 0 < size) & +(ids[row] !== -1))) | 0;
  }
  return count;
}

// In each of these a slot's entry is written last, and a row's id only if it changes, since threads share cache lines there.

function insertPairs(
  slots: Int32Array,
  keys: Int32Array,
  ids: Int32Array,
  start: number,
  count: number,
  limit: number,
) {
  const end = slots.length | 0;
  for (let i = 0; i < count; i++) {
    const row = start + own[i];
    const first = keys[row << 1];
    const second = keys[(row << 1) + 1];
    let at = Math.imul(places[i], 3);
    while (at !== limit && slots[at] !== 0 && (slots[at + 1] !== first || slots[at + 2] !== second))
      at = nextSlot(at + 3, end, limit);
    if (at === limit) ids[row] = LEFT_OVER;
    else if (slots[at] !== 0) ids[row] = slots[at] - 1;
    else {
      slots[at + 1] = first;
      slots[at + 2] = second;
      slots[at] = row + 1;
    }
  }
}

const nextSlot = (at: number, end: number, limit: number): number => (at === end && at !== limit ? 0 : at);

function insertWide(
  slots: Int32Array,
  keys: Int32Array,
  width: number,
  ids: Int32Array,
  start: number,
  count: number,
  limit: number,
): void {
  const end = slots.length | 0;
  for (let i = 0; i < count; i++) {
    const row = start + own[i];
    const hash = hashes[own[i]];
    let at = places[i] << 1;
    for (; at !== limit && slots[at + 1] !== 0; at = nextSlot(at + 2, end, limit))
      if (slots[at] === hash && areSame(keys, row * width, (slots[at + 1] - 1) * width, width)) break;
    if (at === limit) ids[row] = LEFT_OVER;
    else if (slots[at + 1] !== 0) ids[row] = slots[at + 1] - 1;
    else {
      slots[at] = hash;
      slots[at + 1] = row + 1;
    }
  }
}

function insertStrings(
  slots: Int32Array,
  records: Int32Array,
  offsets: Int32Array,
  ids: Int32Array,
  start: number,
  count: number,
  limit: number,
): void {
  const end = slots.length | 0;
  for (let i = 0; i < count; i++) {
    const row = start + own[i];
    const hash = hashes[own[i]];
    const record = recordOf(offsets, row);
    const words = 2 + ((offsets[row + 1] - offsets[row]) >>> 2);
    let at = places[i] << 1;
    for (; at !== limit && slots[at + 1] !== 0; at = nextSlot(at + 2, end, limit))
      if (slots[at] === hash && areSame(records, record + 1, slots[at + 1] + 1, words)) break;
    if (at === limit) ids[row] = LEFT_OVER;
    else if (slots[at + 1] !== 0) ids[row] = records[slots[at + 1]];
    else {
      slots[at] = hash;
      slots[at + 1] = record;
    }
  }
}

function areSame(words: Int32Array, first: number, second: number, count: number): boolean {
  for (let word = 0; word < count; word++) if (words[first + word] !== words[second + word]) return false;
  return true;
}
