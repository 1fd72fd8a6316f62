import { roomFor } from "../../columns/words.ts";
import { ByteReader, truncated } from "./bytes.ts";

/** A word that starts at any bit of a byte still holds a number of this many bits. */
const WIDEST = 25;

/** Bit positions have to fit 31 bits. */
const LARGEST_PAGE_BYTES = 2 ** 27;

/** Packed runs are read by whole words and in eights, so this much may be read beyond the last. */
export const OVERREAD_BYTES = 4;

export const canIndex = (bytes: Uint8Array): boolean => bytes[0] <= WIDEST && bytes.length < LARGEST_PAGE_BYTES;

/** A page's indexes into its dictionary, of which any may be read without decoding the others. */
export class PageIndexes {
  private readonly view: DataView;
  private readonly width: number;
  /** For each run: one past its last entry; and the bit at which it is packed, or the complement of its one index. */
  private readonly ends: number[] = [];
  private readonly places: number[] = [];

  /** `bytes` is the width, and then the runs. */
  constructor(bytes: Uint8Array, count: number) {
    const reader = new ByteReader(bytes);
    const width = reader.byte();
    for (let filled = 0; filled < count; ) {
      const header = reader.varint();
      const isPacked = header % 2 === 1;
      const length = Math.min(count - filled, Math.floor(header / 2) * (isPacked ? 8 : 1));
      if (isPacked) {
        if (length * width > 8 * (bytes.length - reader.at)) throw truncated();
        this.places.push(8 * reader.at);
        reader.at += Math.ceil(length / 8) * width;
      } else {
        let index = 0;
        for (let shift = 0; shift < width; shift += 8) index |= reader.byte() << shift;
        if (index < 0) throw truncated();
        this.places.push(~index);
      }
      filled += length;
      this.ends.push(filled);
    }
    this.width = width;
    this.view = paddedView(bytes);
  }

  /** The indexes of `length` entries from `start`, or of those `rows` among them. `undefined` if one is too large. */
  read(start: number, length: number, rows: Int32Array | undefined, limit: number): Int32Array | undefined {
    const { view, width, ends, places } = this;
    const indexes = new Int32Array(roomFor(4 * (rows?.length ?? length)));
    let spare = 0;
    for (let run = this.runOf(start), done = 0; done < indexes.length; run++) {
      const place = places[run];
      const end = Math.min(length, ends[run] - start);
      const upTo = rows ? firstAtLeast(rows, done, end) : end;
      if (place < 0) {
        indexes.fill(~place, done, upTo);
        spare |= limit + place;
      } else {
        const firstBit = place + (start - (run ? ends[run - 1] : 0)) * width;
        spare |= rows
          ? unpackSome(view, firstBit, width, limit, rows, indexes, done, upTo)
          : unpackAll(view, firstBit + done * width, width, limit, indexes, done, upTo);
      }
      done = upTo;
    }
    return spare < 0 ? undefined : indexes;
  }

  private runOf(entry: number): number {
    return firstAtLeast(this.ends, 0, entry + 1);
  }
}

function paddedView(bytes: Uint8Array): DataView {
  const size = bytes.length + OVERREAD_BYTES;
  if (bytes.byteOffset + size <= bytes.buffer.byteLength) return new DataView(bytes.buffer, bytes.byteOffset, size);
  const copy = new Uint8Array(size);
  copy.set(bytes);
  return new DataView(copy.buffer);
}

function firstAtLeast(ascending: ArrayLike<number>, from: number, bound: number): number {
  let low = from;
  for (let high = ascending.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (ascending[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

// These two give a negative number if an index is not below `limit`.

function unpackAll(
  view: DataView,
  firstBit: number,
  width: number,
  limit: number,
  target: Int32Array,
  start: number,
  end: number,
): number {
  const mask = (1 << width) - 1;
  const last = limit - 1;
  let spare = 0;
  let bit = firstBit | 0;
  let i = start;
  // @unroll
  for (; 2 * width <= WIDEST && i + 1 < end; i += 2, bit = (bit + 2 * width) | 0) {
    const word = view.getInt32(bit >> 3, true) >> (bit & 7);
    const first = word & mask;
    const second = (word >> width) & mask;
    target[i] = first;
    target[i + 1] = second;
    spare |= (last - first) | (last - second);
  }
  // @unroll
  for (; i < end; i++, bit = (bit + width) | 0) {
    const index = (view.getInt32(bit >> 3, true) >> (bit & 7)) & mask;
    target[i] = index;
    spare |= last - index;
  }
  return spare;
}

function unpackSome(
  view: DataView,
  firstBit: number,
  width: number,
  limit: number,
  rows: Int32Array,
  target: Int32Array,
  start: number,
  end: number,
): number {
  const mask = (1 << width) - 1;
  const last = limit - 1;
  let spare = 0;
  // @unroll
  for (let i = start; i < end; i++) {
    const bit = (firstBit + Math.imul(rows[i], width)) | 0;
    const index = (view.getInt32(bit >> 3, true) >> (bit & 7)) & mask;
    target[i] = index;
    spare |= last - index;
  }
  return spare;
}
