import { memberTypes } from "../../columns/values.ts";
import type { Batch, BytesVector, ListVector, StructVector, Vector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import { HASH_SEED, MURMUR3 } from "../../functions/misc/murmur3.ts";
import type { DataType } from "../../types/data-type.ts";

// A row as Spark lays it out in memory: a bit for each NULL, eight bytes for each field, and then whatever does not fit
// in those, each padded to eight bytes. Spark orders rows by the hash of this image before it deals them out.

const padded = (bytes: number): number => (bytes + 7) & ~7;
const bitmapBytes = (count: number): number => 8 * Math.ceil(count / 64);

class Image {
  bytes = new Uint8Array(256);
  view = new DataView(this.bytes.buffer);
  length = 0;

  /** Adds zeros, and gives the place of the first. */
  reserve(count: number): number {
    const start = this.length;
    this.length += padded(count);
    if (this.length > this.bytes.length) {
      const earlier = this.bytes;
      this.bytes = new Uint8Array(2 * this.length);
      this.bytes.set(earlier);
      this.view = new DataView(this.bytes.buffer);
    }
    for (let at = start; at < this.length; at += 4) this.view.setInt32(at, 0);
    return start;
  }

  setBit(bitmap: number, bit: number): void {
    this.bytes[bitmap + (bit >> 3)] |= 1 << (bit & 7);
  }

  /** A slot says how far from `base` its value starts, and how long it is. */
  point(slot: number, base: number, start: number, size: number): void {
    this.view.setInt32(slot, size, true);
    this.view.setInt32(slot + 4, start - base, true);
  }
}

/** Fills a slot of the row or array that starts at `base`. */
type Writer = (row: number, slot: number, base: number) => void;

/** Adds a value to the end of the image, and gives its size. */
type Appender = (row: number) => number;

const SLOT_BYTES: Partial<Record<DataType["kind"], number>> = {
  boolean: 1,
  byte: 1,
  short: 2,
  int: 4,
  date: 4,
  yearMonth: 4,
  float: 4,
};

function writerOf(vector: Vector, type: DataType, image: Image, inRow: boolean): Writer {
  if (vector.layout !== "fixed") {
    const append = appenderOf(vector, type, image, inRow);
    return (row, slot, base) => {
      const start = image.length;
      image.point(slot, base, start, append(row));
    };
  }
  const { values } = vector;
  if (values instanceof BigInt64Array) {
    const words = wordsOf(values);
    return (row, slot) => {
      image.view.setInt32(slot, words[2 * row], true);
      image.view.setInt32(slot + 4, words[2 * row + 1], true);
    };
  }
  if (type.kind === "float") return (row, slot) => image.view.setFloat32(slot, values[row], true);
  if (type.kind === "double") return (row, slot) => image.view.setFloat64(slot, values[row], true);
  if (type.kind === "short") return (row, slot) => image.view.setInt16(slot, values[row], true);
  if (SLOT_BYTES[type.kind] === 1) return (row, slot) => image.view.setInt8(slot, values[row]);
  return (row, slot) => image.view.setInt32(slot, values[row], true);
}

function appenderOf(
  vector: Exclude<Vector, { layout: "fixed" }>,
  type: DataType,
  image: Image,
  inRow: boolean,
): Appender {
  switch (vector.layout) {
    case "bytes": {
      const { offsets, data } = vector;
      const source = new DataView(data.buffer, data.byteOffset, data.length);
      return (row) => {
        const size = offsets[row + 1] - offsets[row];
        const start = image.reserve(size);
        const { bytes, view } = image;
        const from = offsets[row];
        let done = 0;
        for (; done + 4 <= size; done += 4) view.setInt32(start + done, source.getInt32(from + done, true), true);
        for (; done < size; done++) bytes[start + done] = data[from + done];
        return size;
      };
    }
    case "wide":
      return (row) => {
        const value = (vector.values[2 * row + 1] << 64n) | BigInt.asUintN(64, vector.values[2 * row]);
        let size = 1;
        while (BigInt.asIntN(8 * size, value) !== value) size++;
        const start = image.reserve(inRow ? 16 : size);
        for (let i = 0; i < size; i++) image.bytes[start + i] = Number((value >> BigInt(8 * (size - 1 - i))) & 255n);
        return size;
      };
    case "list":
      return type.kind === "map"
        ? mapAppender(vector, type, image)
        : arrayAppender(vector, memberTypes(type)[0], image);
    case "struct":
      if (type.kind === "interval") return intervalAppender(vector, image);
      if (type.kind === "variant") return variantAppender(vector, image);
      return rowAppender(vector.children, memberTypes(type), image);
  }
}

function rowAppender(columns: readonly Vector[], types: readonly DataType[], image: Image): Appender {
  const writers = columns.map((column, i) => writerOf(column, types[i], image, true));
  const header = bitmapBytes(columns.length);
  const validities = columns.map(({ validity }) => validity);
  return (row) => {
    const base = image.reserve(header + 8 * columns.length);
    for (let i = 0; i < columns.length; i++) {
      const slot = base + header + 8 * i;
      if (validities[i]?.[row] !== 0) {
        writers[i](row, slot, base);
        continue;
      }
      image.setBit(base, i);
      // These two can be changed in place, so they keep their room.
      if (columns[i].layout === "wide" || types[i].kind === "interval") image.point(slot, base, image.reserve(16), 0);
    }
    return image.length - base;
  };
}

function arrayAppender({ offsets, elements }: ListVector, element: DataType, image: Image): Appender {
  const write = writerOf(elements, element, image, false);
  const width = SLOT_BYTES[element.kind] ?? 8;
  return (row) => {
    const count = offsets[row + 1] - offsets[row];
    const header = 8 + bitmapBytes(count);
    const base = image.reserve(header + width * count);
    image.view.setInt32(base, count, true);
    for (let i = 0; i < count; i++) {
      if (elements.validity?.[offsets[row] + i] === 0) image.setBit(base + 8, i);
      else write(offsets[row] + i, base + header + width * i, base);
    }
    return image.length - base;
  };
}

function mapAppender(map: ListVector, type: DataType, image: Image): Appender {
  const [keys, values] = (map.elements as StructVector).children.map((elements, i) =>
    arrayAppender({ ...map, elements }, memberTypes(type)[i], image),
  );
  return (row) => {
    const base = image.reserve(8);
    const keyBytes = keys(row);
    image.view.setInt32(base, keyBytes, true);
    return 8 + keyBytes + values(row);
  };
}

function intervalAppender({ children }: StructVector, image: Image): Appender {
  const writers = children.map((child, i) => writerOf(child, { kind: i < 2 ? "int" : "long" }, image, true));
  return (row) => {
    const start = image.reserve(16);
    for (const [i, write] of writers.entries()) write(row, start + 4 * i, start);
    return 16;
  };
}

function variantAppender({ children }: StructVector, image: Image): Appender {
  return (row) => {
    const [value, metadata] = (children as BytesVector[]).map(({ offsets, data }) =>
      data.subarray(offsets[row], offsets[row + 1]),
    );
    const size = 4 + value.length + metadata.length;
    const start = image.reserve(size);
    image.view.setInt32(start, value.length, true);
    image.bytes.set(value, start + 4);
    image.bytes.set(metadata, start + 4 + value.length);
    return size;
  };
}

export function rowImageHashes({ columns, length }: Batch, types: readonly DataType[]): Int32Array {
  const image = new Image();
  const append = rowAppender(columns, types, image);
  const hashes = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    image.length = 0;
    const size = append(row);
    hashes[row] = MURMUR3.bytes(image.view, 0, size, HASH_SEED);
  }
  return hashes;
}
