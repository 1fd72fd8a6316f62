import { isWorthCoding } from "./dictionary.ts";
import type { BytesVector } from "./vector.ts";
import { CACHED_WORDS, mixWord, touched } from "./word-table.ts";
import { withRoom } from "./words.ts";

/** The code of a string that has not been seen. */
const UNKNOWN = -1;

/** Strings are read, hashed, touched and probed in separate loops of this many, so that their cache misses overlap. */
const STRIDE = 1024;

// The strings of one stride: each as its length and then its bytes in words, from `starts[i]` up to `starts[i + 1]`.
let spelled: Int32Array = new Int32Array(16 * STRIDE);
const starts = new Int32Array(STRIDE + 1);
const hashes = new Int32Array(STRIDE);

/** Gives each distinct byte string a one-word code, from 0 up, so that it can be part of a key of fixed width. */
export class ByteCodes {
  size = 0;
  /** Pairs of a hash and a place in `records`, which is never 0. */
  private slots = new Int32Array(16);
  /** For each string its code, its length, and its bytes in words. */
  private records: Int32Array = new Int32Array(16);
  private recordsEnd = 1;

  /** Each row's code. A NULL row's is arbitrary. */
  encode(vector: BytesVector, insert: boolean): Int32Array {
    const { coding, length, validity } = vector;
    const target = new Int32Array(length);
    if (coding && isWorthCoding(coding.dictionary.length, length)) {
      const [entries, { codes }] = [this.encode(coding.dictionary, insert), coding];
      for (let row = 0; row < length; row++) if (codes[row] >= 0) target[row] = entries[codes[row]];
      return target;
    }
    for (let first = 0; first < length; first += STRIDE) {
      const count = Math.min(STRIDE, length - first);
      spell(vector, first, count);
      while (insert && 4 * (this.size + count) > this.slots.length) this.grow();
      if (this.slots.length > CACHED_WORDS) this.touch(count);
      this.probe(target, validity, first, count, insert);
    }
    return target;
  }

  private touch(count: number): void {
    const { slots, records } = this;
    const mask = slots.length - 1;
    let sum = 0;
    for (let i = 0; i < count; i++) sum |= slots[(hashes[i] << 1) & mask];
    for (let i = 0; i < count; i++) sum |= records[slots[((hashes[i] << 1) & mask) + 1]];
    touched[0] = sum;
  }

  private probe(
    target: Int32Array,
    validity: Uint8Array | undefined,
    first: number,
    count: number,
    insert: boolean,
  ): void {
    const { slots } = this;
    const words = spelled;
    const mask = slots.length - 1;
    let { records } = this;
    for (let i = 0; i < count; i++) {
      if (validity && !validity[first + i]) continue;
      const hash = hashes[i];
      const end = starts[i + 1];
      let at = (hash << 1) & mask;
      for (; slots[at + 1] !== 0; at = (at + 2) & mask) {
        if (slots[at] !== hash) continue;
        let from = starts[i];
        for (let stored = slots[at + 1] + 1; from < end && words[from] === records[stored]; stored++) from++;
        if (from === end) break;
      }
      if (insert && slots[at + 1] === 0) {
        slots[at] = hash;
        slots[at + 1] = this.append(starts[i], end);
        records = this.records;
      }
      target[first + i] = slots[at + 1] === 0 ? UNKNOWN : records[slots[at + 1]];
    }
  }

  private append(start: number, end: number): number {
    const place = this.recordsEnd;
    this.recordsEnd += 1 + end - start;
    if (this.recordsEnd > this.records.length) this.records = withRoom(this.records, this.recordsEnd);
    const { records } = this;
    records[place] = this.size++;
    for (let from = start, at = place + 1; from < end; from++) records[at++] = spelled[from];
    return place;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = (old[from] << 1) & mask;
      while (slots[at + 1] !== 0) at = (at + 2) & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
    this.slots = slots;
  }
}

/** Above this the scratch space is given up once strings are short again. */
const KEPT_WORDS = 1 << 18;

function spell({ data, offsets }: BytesVector, first: number, count: number): void {
  const room = ((offsets[first + count] - offsets[first]) >>> 2) + 2 * count;
  if (room > spelled.length || spelled.length > KEPT_WORDS) spelled = new Int32Array(2 * room);
  const words = spelled;
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  let at = 0;
  for (let i = 0; i < count; i++) {
    let from = offsets[first + i];
    const end = offsets[first + i + 1];
    let hash = end - from;
    starts[i] = at;
    words[at++] = hash;
    hash = mixWord(0, hash);
    for (; from + 4 <= end; from += 4) {
      const word = view.getInt32(from, true);
      words[at++] = word;
      hash = mixWord(hash, word);
    }
    let tail = 0;
    for (; from < end; from++) tail = (tail << 8) | data[from];
    words[at++] = tail;
    hashes[i] = mixWord(mixWord(hash, tail), 0);
  }
  starts[count] = at;
}

export function hashStrings(vector: BytesVector): Int32Array {
  const all = new Int32Array(vector.length);
  for (let first = 0; first < vector.length; first += STRIDE) {
    const count = Math.min(STRIDE, vector.length - first);
    spell(vector, first, count);
    all.set(hashes.subarray(0, count), first);
  }
  return all;
}
