import { jointValidity } from "../../columns/rows.ts";
import type { BytesVector } from "../../columns/vector.ts";
import type { Kernel } from "../declaration.ts";
import { bufferOf, widthOf } from "./characters.ts";

// String functions on the UTF-8 bytes of a whole vector, with no JavaScript string made.

function countCharacters(data: Uint8Array, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at += widthOf(data[at])) count++;
  return count;
}

function skipCharacters(data: Uint8Array, start: number, end: number, count: number): number {
  let at = start;
  for (let left = count; left > 0 && at < end; left--) at += widthOf(data[at]);
  return Math.min(at, end);
}

export const lengthKernel: Kernel = ([vector], length) => {
  const { data, offsets, validity } = vector as BytesVector;
  const values = new Int32Array(length);
  for (let row = 0; row < length; row++) values[row] = countCharacters(data, offsets[row], offsets[row + 1]);
  return { layout: "fixed", length, validity, values };
};

/** For a start that counts from the front, from 0. */
export const substringKernel =
  (skipped: number, count: number): Kernel =>
  ([vector], length) => {
    const { data, offsets, validity } = vector as BytesVector;
    const result = new Uint8Array(Math.min(offsets[length] - offsets[0], 4 * Math.max(0, count) * length));
    const ends = new Int32Array(length + 1);
    let size = 0;
    for (let row = 0; row < length; row++) {
      const start = skipCharacters(data, offsets[row], offsets[row + 1], skipped);
      const end = skipCharacters(data, start, offsets[row + 1], count);
      for (let at = start; at < end; at++) result[size++] = data[at];
      ends[row + 1] = size;
    }
    return { layout: "bytes", length, validity, offsets: ends, data: result.subarray(0, size) };
  };

export const concatKernel: Kernel = (args, length) => {
  const parts = args as readonly BytesVector[];
  const data = new Uint8Array(parts.reduce((size, { offsets }) => size + offsets[length] - offsets[0], 0));
  const ends = new Int32Array(length + 1);
  let size = 0;
  for (let row = 0; row < length; row++) {
    for (const { data: bytes, offsets } of parts) {
      for (let at = offsets[row], end = offsets[row + 1]; at < end; at++) data[size++] = bytes[at];
    }
    ends[row + 1] = size;
  }
  return { layout: "bytes", length, validity: jointValidity(parts), offsets: ends, data };
};

function holdsAt(data: Uint8Array, at: number, piece: Uint8Array): boolean {
  for (let i = 0; i < piece.length; i++) if (data[at + i] !== piece[i]) return false;
  return true;
}

/** Finds a piece in rows that are visited in order. One native search passes over all the rows that lack it. */
class Finder {
  private found = -1;

  constructor(
    private readonly data: Buffer,
    private readonly piece: Uint8Array,
  ) {}

  /** Where the first occurrence at or after `from` ends. */
  endFrom(from: number): number {
    if (this.found < from) {
      const at = this.data.indexOf(this.piece, from);
      this.found = at < 0 ? this.data.length + 1 : at;
    }
    return this.found + this.piece.length;
  }
}

/** Whether each value is these pieces, in order, with anything between them. */
export function piecesKernel(pieces: readonly Uint8Array[]): Kernel {
  const first = pieces[0];
  const exact = pieces.length === 1;
  const last = exact ? new Uint8Array() : pieces[pieces.length - 1];
  const inner = pieces.slice(1, -1).filter((piece) => piece.length > 0);
  return ([vector], length) => {
    const { data, offsets, validity } = vector as BytesVector;
    const finders = inner.map((piece) => new Finder(bufferOf(data.subarray(0, offsets[length])), piece));
    const values = new Uint8Array(length);
    for (let row = 0; row < length; row++) {
      let at = offsets[row] + first.length;
      const end = offsets[row + 1] - last.length;
      if (exact ? at !== end : at > end) continue;
      if (!holdsAt(data, offsets[row], first) || !holdsAt(data, end, last)) continue;
      for (let i = 0; i < finders.length && at <= end; i++) at = finders[i].endFrom(at);
      if (at <= end) values[row] = 1;
    }
    return { layout: "fixed", length, validity, values };
  };
}
