import { isWorthCoding } from "./dictionary.ts";
import type { BytesVector } from "./vector.ts";
import { mixWord } from "./word-table.ts";
import { withRoom } from "./words.ts";

/** The code of a string that has not been seen. */
const UNKNOWN = -1;

/** Gives each distinct byte string a one-word code, so that it can be part of a key of fixed width. */
export class ByteCodes {
  private size = 0;
  /** Pairs of a hash and a code + 1. */
  private slots = new Int32Array(16);
  private offsets: Int32Array = new Int32Array(16);
  private data: Uint8Array = new Uint8Array(64);

  /** Writes each row's code to every `stride`th word of `target` from `first`, leaving out NULL rows. */
  encode(vector: BytesVector, target: Int32Array, first: number, stride: number, insert: boolean): void {
    const { coding } = vector;
    if (coding && isWorthCoding(coding.dictionary.length, vector.length)) {
      const entries = new Int32Array(coding.dictionary.length);
      this.encode(coding.dictionary, entries, 0, 1, insert);
      const { codes } = coding;
      for (let row = 0, at = first; row < codes.length; row++, at += stride) if (codes[row] >= 0) target[at] = entries[codes[row]];
      return;
    }
    const { data, offsets, validity, length } = vector;
    for (let row = 0, at = first; row < length; row++, at += stride) {
      if (validity && !validity[row]) continue;
      const start = offsets[row];
      const end = offsets[row + 1];
      if (end - start > 3) {
        target[at] = this.codeOf(data, start, end, insert);
      } else {
        // Three bytes and their count fit in a word, and the sign keeps them apart from the table's codes.
        let packed = 0;
        for (let from = start; from < end; from++) packed = (packed << 8) | data[from];
        target[at] = packed | ((end - start) << 24) | (1 << 31);
      }
    }
  }

  private codeOf(bytes: Uint8Array, start: number, end: number, insert: boolean): number {
    const { slots, offsets, data } = this;
    const hash = hashBytes(bytes, start, end);
    const mask = slots.length - 1;
    let at = (hash << 1) & mask;
    for (; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (slots[at] !== hash) continue;
      const code = slots[at + 1] - 1;
      let stored = offsets[code];
      if (offsets[code + 1] - stored !== end - start) continue;
      let from = start;
      while (from < end && bytes[from] === data[stored++]) from++;
      if (from === end) return code;
    }
    if (!insert) return UNKNOWN;
    slots[at] = hash;
    slots[at + 1] = this.size + 1;
    return this.append(bytes, start, end);
  }

  private append(bytes: Uint8Array, start: number, end: number): number {
    const code = this.size++;
    let at = this.offsets[code];
    this.data = withRoom(this.data, at + end - start);
    for (let from = start; from < end; from++) this.data[at++] = bytes[from];
    this.offsets = withRoom(this.offsets, code + 2);
    this.offsets[code + 1] = at;
    if (4 * this.size > this.slots.length) this.grow();
    return code;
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

export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = mixWord(hash, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
  }
  let tail = 0;
  for (; at < end; at++) tail = (tail << 8) | bytes[at];
  return mixWord(mixWord(hash, tail), 0);
}
