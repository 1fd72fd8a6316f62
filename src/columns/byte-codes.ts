import { roomFor } from "../kernels/room.ts";
import { isWorthCoding } from "./dictionary.ts";
import { type Crew, fillWithStrings } from "./regions.ts";
import { takeInts } from "./select.ts";
import { spell } from "./spelling.ts";
import type { BytesVector } from "./vector.ts";
import { CACHED_WORDS, capacityFor, STRIDE, touch } from "./word-table.ts";
import { type Forecast, NO_FORECAST, zeroWords } from "./words.ts";

/** The code of a string that has not been seen. */
const UNKNOWN = -1;

const MOST_FORESEEN_BYTES = 16 * 2 ** 20;

// The strings of a stride that are still being looked for, and the slot to try next for each.
const pending = new Int32Array(STRIDE);
const places = new Int32Array(STRIDE);

// Where each one's record would begin and end, to judge by its hash; 0 if it has none.
const candidates = new Int32Array(STRIDE);
const candidateEnds = new Int32Array(STRIDE);

/** The codes of the last dictionary that each table was given. It is kept apart, since tables pass between threads. */
const translations = new WeakMap<ByteCodes, WeakMap<BytesVector, Int32Array>>();

/** Gives each distinct byte string a one-word code, from 0 up, so that it can be part of a key of fixed width. */
export class ByteCodes {
  size = 0;
  /** Pairs of a hash and a place in `records`, which is never 0. */
  private slots: Int32Array;
  /** For each string its code, its length, and its bytes in words. The first word says how many are in use. */
  private records: Int32Array = Int32Array.of(1, 0);

  constructor(private readonly forecast: Forecast) {
    let length = 16;
    while (4 * forecast.rows > length) length *= 2;
    this.slots = zeroWords(length, forecast.shared).fill(0);
  }

  /** With each string's first row as its code. `ids` are as `fillWithStrings` takes them. */
  static async filledBy(crew: Crew, strings: BytesVector, ids: Int32Array): Promise<ByteCodes> {
    const codes = new ByteCodes(NO_FORECAST);
    codes.slots = zeroWords(2 * capacityFor(ids.length), true);
    codes.size = ids.length;
    codes.records = await fillWithStrings(crew, codes.slots, strings, ids);
    return codes;
  }

  /** Each row's code. A NULL row's is arbitrary. */
  encode(vector: BytesVector, insert: boolean): Int32Array {
    const { coding, length, validity } = vector;
    if (coding) {
      const { dictionary, codes } = coding;
      const known = translations.get(this)?.get(dictionary);
      if (known || isWorthCoding(dictionary.length, length)) {
        const translation = known ?? this.encode(dictionary, insert);
        // Only a table that has been given all the entries is sure to keep their codes.
        if (insert && !known) translations.set(this, new WeakMap([[dictionary, translation]]));
        return takeInts(translation, codes);
      }
    }
    const target = new Int32Array(roomFor(4 * length));
    const { data, offsets } = vector;
    const likelyBytes = Math.min(MOST_FORESEEN_BYTES, (this.forecast.rows * (offsets[length] - offsets[0])) / length);
    for (let first = 0; first < length; first += STRIDE) {
      const count = Math.min(STRIDE, length - first);
      const { words, starts, hashes } = spell({ data, offsets }, first, count);
      if (insert) this.makeRoom(count, starts[count] + count, Math.max(data.length, likelyBytes));
      const { slots, records } = this;
      locate(hashes, count, slots.length / 2 - 1);
      if (slots.length > CACHED_WORDS) touch(slots, places, count, 2);
      for (let left = count; left > 0; ) left = tryHashes(slots, hashes, left, slots.length / 2 - 1);
      if (slots.length > CACHED_WORDS) touchRecords(records, starts, count);
      const unsure = confirm(records, words, starts, target, first, count, +insert);
      this.size = search(slots, records, words, starts, hashes, target, validity, first, unsure, insert, this.size);
    }
    return target;
  }

  /** With a forecast, and the `bytes` of all its rows, the records need to be made only once. */
  private makeRoom(count: number, more: number, bytes: number): void {
    while (4 * (this.size + count) > this.slots.length) this.slots = grown(this.slots);
    const used = this.records[0];
    if (used + more <= this.records.length) return;
    const { rows, shared } = this.forecast;
    const foreseen = rows && 1 + Math.ceil(bytes / 4) + 3 * rows;
    const records =
      used + more <= foreseen
        ? zeroWords(foreseen, shared)
        : new Int32Array(roomFor(4 * (used + more) * (used < SMALL_WORDS ? 4 : 2)));
    records.set(this.records.subarray(0, used));
    this.records = records;
  }
}

function locate(hashes: Int32Array, count: number, mask: number): void {
  // @unroll
  for (let i = 0; i < count; i++) {
    pending[i] = i;
    places[i] = hashes[i] & mask;
  }
}

/** Tries one slot for each pending string, with no branch to mispredict. Those that meet another hash stay pending. */
function tryHashes(slots: Int32Array, hashes: Int32Array, count: number, mask: number): number {
  let left = 0;
  // @unroll
  for (let i = 0; i < count; i++) {
    const row = pending[i];
    const slot = places[i];
    const record = slots[(slot << 1) + 1];
    candidates[row] = record;
    pending[left] = row;
    places[left] = (slot + 1) & mask;
    left = (left + (+(record !== 0) & +(slots[slot << 1] !== hashes[row]))) | 0;
  }
  return left;
}

function touchRecords(records: Int32Array, starts: Int32Array, count: number): void {
  const last = (records.length - 1) | 0;
  // @unroll
  for (let i = 0; i < count; i++) candidateEnds[i] = Math.min(last, candidates[i] + starts[i + 1] - starts[i]);
  touch(records, candidates, count, 1);
  touch(records, candidateEnds, count, 1);
}

/** Gives each string its candidate's code. Lists as pending those that prove to be another, and if `insert` the new. */
function confirm(
  records: Int32Array,
  words: Int32Array,
  starts: Int32Array,
  target: Int32Array,
  first: number,
  count: number,
  insert: number,
): number {
  let unsure = 0;
  for (let i = 0; i < count; i++) {
    const record = candidates[i];
    const isNew = record === 0;
    target[first + i] = isNew ? UNKNOWN : records[record];
    pending[unsure] = i;
    unsure += isNew ? insert : +!isRecordOf(records, record, words, starts[i], starts[i + 1]);
  }
  return unsure;
}

/** The lengths come first, so this never reads beyond the record. */
function isRecordOf(records: Int32Array, record: number, words: Int32Array, start: number, end: number): boolean {
  let from = start;
  for (let at = record + 1; from < end && words[from] === records[at]; at++) from++;
  return from === end;
}

/** Looks for the pending strings one by one. Gives the new number of codes. */
function search(
  slots: Int32Array,
  records: Int32Array,
  words: Int32Array,
  starts: Int32Array,
  hashes: Int32Array,
  target: Int32Array,
  validity: Uint8Array | undefined,
  first: number,
  count: number,
  insert: boolean,
  known: number,
): number {
  const mask = (slots.length - 1) | 0;
  let size = known;
  for (let i = 0; i < count; i++) {
    const row = pending[i];
    if (validity && !validity[first + row]) continue;
    const hash = hashes[row];
    const start = starts[row];
    const end = starts[row + 1];
    let at = (hash << 1) & mask;
    let record = slots[at + 1];
    while (record !== 0 && !(slots[at] === hash && isRecordOf(records, record, words, start, end))) {
      at = (at + 2) & mask;
      record = slots[at + 1];
    }
    if (insert && record === 0) {
      record = records[0];
      records[0] = record + 1 + end - start;
      records[record] = size++;
      for (let from = start; from < end; from++) records[record + 1 + from - start] = words[from];
      slots[at] = hash;
      slots[at + 1] = record;
    }
    target[first + row] = record === 0 ? UNKNOWN : records[record];
  }
  return size;
}

/** A table with fewer words grows fourfold, since moving its keys costs more than the room. */
const SMALL_WORDS = 1 << 18;

function grown(old: Int32Array): Int32Array {
  const slots = new Int32Array((old.length < SMALL_WORDS ? 4 : 2) * old.length);
  const mask = (slots.length - 1) | 0;
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let at = (old[from] << 1) & mask;
    while (slots[at + 1] !== 0) at = (at + 2) & mask;
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
  }
  return slots;
}
