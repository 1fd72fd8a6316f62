import { wordsOf } from "../../columns/words.ts";
import { damaged } from "./compression.ts";
import type { Stream } from "./stream.ts";

// Both versions of ORC's runs of integers. A value is two 32-bit words, the low one first, so that no bigint is made.

export const LONGEST_RUN = 512;
export const RUN_KIND = { repeat: 0, direct: 1, patched: 2, delta: 3 } as const;

/** The widths in bits that five bits can name. */
export const WIDTHS = [...Array.from({ length: 24 }, (_, i) => i + 1), 26, 28, 30, 32, 40, 48, 56, 64];

/** Up to 32 bits, the highest first. */
function bitsAt(view: DataView, position: number, width: number): number {
  const shift = position & 7;
  const word = (view.getInt32(position >> 3) << shift) | (view.getUint8((position >> 3) + 4) >> (8 - shift));
  return (word >>> (32 - width)) | 0;
}

function unpackBits(view: DataView, start: number, width: number, words: Int32Array, first: number, end: number): void {
  for (let i = first, position = 8 * start; i < end; i++, position += width) {
    if (width <= 32) {
      words[2 * i] = bitsAt(view, position, width);
      words[2 * i + 1] = 0;
    } else {
      words[2 * i] = bitsAt(view, position + width - 32, 32);
      words[2 * i + 1] = bitsAt(view, position, width - 32);
    }
  }
}

function unzigzag(words: Int32Array, first: number, end: number): void {
  for (let at = 2 * first; at < 2 * end; at += 2) {
    const sign = -(words[at] & 1);
    words[at] = ((words[at] >>> 1) | (words[at + 1] << 31)) ^ sign;
    words[at + 1] = (words[at + 1] >>> 1) ^ sign;
  }
}

function setSum(words: Int32Array, i: number, low: number, high: number, otherLow: number, otherHigh: number): void {
  const sum = (low + otherLow) | 0;
  words[2 * i] = sum;
  words[2 * i + 1] = high + otherHigh + (((low & otherLow) | ((low | otherLow) & ~sum)) >>> 31);
}

function negate(words: Int32Array, i: number): void {
  setSum(words, i, ~words[2 * i], ~words[2 * i + 1], 1, 0);
}

/** Each value after the first becomes the one before it plus the step. */
function fillSteps(words: Int32Array, count: number, low: number, high: number): void {
  for (let i = 1; i < count; i++) setSum(words, i, words[2 * i - 2], words[2 * i - 1], low, high);
}

function accumulate(words: Int32Array, count: number): void {
  for (let i = 1; i < count; i++) setSum(words, i, words[2 * i - 2], words[2 * i - 1], words[2 * i], words[2 * i + 1]);
}

export class IntegerReader {
  /** With room after the longest run for its patches and its base. */
  private readonly longs = new BigInt64Array(LONGEST_RUN + 32);
  private readonly run = wordsOf(this.longs);
  private at = 0;
  private end = 0;

  constructor(
    private readonly stream: Stream,
    private readonly isSigned: boolean,
    private readonly version: 1 | 2,
  ) {}

  read(count: number): BigInt64Array {
    const values = new BigInt64Array(count);
    const words = wordsOf(values);
    const { run } = this;
    for (let filled = 0; filled < count; ) {
      const length = this.available(count - filled);
      for (let i = 0, from = 2 * this.at, to = 2 * filled; i < 2 * length; i++) words[to + i] = run[from + i];
      this.at += length;
      filled += length;
    }
    return values;
  }

  /** For values that must fit 32 bits with a sign. */
  ints(count: number): Int32Array {
    const values = new Int32Array(count);
    const { run } = this;
    let excess = 0;
    for (let filled = 0; filled < count; ) {
      const length = this.available(count - filled);
      for (let i = 0, from = 2 * this.at; i < length; i++, from += 2) {
        values[filled + i] = run[from];
        excess |= run[from + 1] ^ (run[from] >> 31);
      }
      this.at += length;
      filled += length;
    }
    if (excess !== 0) throw damaged();
    return values;
  }

  private available(wanted: number): number {
    if (this.at === this.end) {
      this.end = this.version === 1 ? this.firstVersionRun() : this.secondVersionRun();
      this.at = 0;
    }
    return Math.min(wanted, this.end - this.at);
  }

  private varint(i: number, isSigned: boolean): void {
    let low = 0;
    let high = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      if (shift >= 70) throw damaged();
      byte = this.stream.byte();
      if (shift < 32) low |= (byte & 127) << shift;
      if (shift === 28) high = (byte & 127) >> 4;
      else if (shift > 28) high |= (byte & 127) << (shift - 32);
    }
    this.run[2 * i] = low;
    this.run[2 * i + 1] = high;
    if (isSigned) unzigzag(this.run, i, i + 1);
  }

  private packed(width: number, first: number, end: number): void {
    const start = this.stream.take(Math.ceil((width * (end - first)) / 8));
    unpackBits(this.stream.view, start, width, this.run, first, end);
  }

  private firstVersionRun(): number {
    const header = this.stream.byte();
    if (header >= 128) {
      for (let i = 0; i < 256 - header; i++) this.varint(i, this.isSigned);
      return 256 - header;
    }
    const step = (this.stream.byte() << 24) >> 24;
    this.varint(0, this.isSigned);
    fillSteps(this.run, header + 3, step, step >> 31);
    return header + 3;
  }

  private secondVersionRun(): number {
    const header = this.stream.byte();
    if (header >> 6 === RUN_KIND.repeat) {
      this.packed(8 * ((header >> 3) + 1), 0, 1);
      if (this.isSigned) unzigzag(this.run, 0, 1);
      fillSteps(this.run, (header & 7) + 3, 0, 0);
      return (header & 7) + 3;
    }
    const widthCode = (header >> 1) & 31;
    const count = 1 + (((header & 1) << 8) | this.stream.byte());
    if (header >> 6 === RUN_KIND.delta) this.deltas(widthCode, count);
    else if (header >> 6 === RUN_KIND.patched) this.patched(WIDTHS[widthCode], count);
    else {
      this.packed(WIDTHS[widthCode], 0, count);
      if (this.isSigned) unzigzag(this.run, 0, count);
    }
    return count;
  }

  /** A value, a first step, and then the sizes of further steps in that direction, unless all are the same. */
  private deltas(widthCode: number, count: number): void {
    const { run } = this;
    this.varint(0, this.isSigned);
    this.varint(1, true);
    if (widthCode === 0) {
      fillSteps(run, count, run[2], run[3]);
      return;
    }
    if (count < 2) throw damaged();
    this.packed(WIDTHS[widthCode], 2, count);
    if (run[3] < 0) for (let i = 2; i < count; i++) negate(run, i);
    accumulate(run, count);
  }

  /** Distances from a base, of which the few large ones have their high bits in a list of patches. */
  private patched(width: number, count: number): void {
    const { run, longs } = this;
    const sizes = this.stream.byte();
    const counts = this.stream.byte();
    const baseBits = 8 * ((sizes >> 5) + 1);
    const patchBits = WIDTHS[sizes & 31];
    const entryBits = WIDTHS.find((bits) => bits >= patchBits + (counts >> 5) + 1);
    if (!entryBits) throw damaged();
    const base = LONGEST_RUN;
    this.packed(baseBits, base, base + 1);
    const magnitude = BigInt.asUintN(baseBits - 1, longs[base]);
    longs[base] = magnitude === longs[base] ? magnitude : -magnitude;
    this.packed(width, 0, count);
    const end = base + 1 + (counts & 31);
    this.packed(entryBits, base + 1, end);
    for (let i = base + 1, place = 0; i < end; i++) {
      place += Number(BigInt.asUintN(64, longs[i]) >> BigInt(patchBits));
      if (place >= count) throw damaged();
      longs[place] |= BigInt.asUintN(patchBits, longs[i]) << BigInt(width);
    }
    for (let i = 0; i < count; i++) setSum(run, i, run[2 * i], run[2 * i + 1], run[2 * base], run[2 * base + 1]);
  }
}
