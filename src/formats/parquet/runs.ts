import { ByteReader, pushVarint, truncated } from "./bytes.ts";

// Parquet's hybrid of repeated and bit-packed runs, which holds levels, dictionary indexes and booleans.

export const bitWidthOf = (largest: number): number => 32 - Math.clz32(largest);

/** Fills `target` from `start` to `end` with numbers of up to 32 bits, packed from the low bit up. */
export function unpackBits(bytes: Uint8Array, width: number, target: Int32Array, start: number, end: number): void {
  if ((end - start) * width > 8 * bytes.length) throw truncated();
  const mask = width === 32 ? -1 : (1 << width) - 1;
  let [held, bits, at] = [0, 0, 0];
  if (width <= 24) {
    for (let i = start; i < end; i++) {
      for (; bits < width; bits += 8) held |= bytes[at++] << bits;
      target[i] = held & mask;
      held >>>= width;
      bits -= width;
    }
    return;
  }
  for (let i = start; i < end; i++, bits += width) {
    const first = Math.floor(bits / 8);
    const shift = bits & 7;
    const low = bytes[first] | (bytes[first + 1] << 8) | (bytes[first + 2] << 16) | (bytes[first + 3] << 24);
    target[i] = ((low >>> shift) | (shift ? bytes[first + 4] << (32 - shift) : 0)) & mask;
  }
}

export function decodeRuns(bytes: Uint8Array, width: number, count: number): Int32Array {
  if (width > 32) throw truncated();
  const reader = new ByteReader(bytes);
  const values = new Int32Array(count);
  for (let filled = 0; filled < count; ) {
    const header = reader.varint();
    const isPacked = header % 2 === 1;
    const length = Math.floor(header / 2);
    const end = Math.min(count, filled + (isPacked ? 8 * length : length));
    if (isPacked) {
      // Some writers leave out the padding of the last run.
      unpackBits(reader.take(Math.min(length * width, bytes.length - reader.at)), width, values, filled, end);
    } else {
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= reader.byte() << shift;
      values.fill(value, filled, end);
    }
    filled = end;
  }
  return values;
}

/** Whether the runs start with at least `count` times `value`, which is below 256. */
export function isOneRun(bytes: Uint8Array, value: number, count: number): boolean {
  if (count === 0) return true;
  const reader = new ByteReader(bytes);
  const header = reader.varint();
  return header % 2 === 0 && header / 2 >= count && reader.byte() === value;
}

/** For a width of up to 24 bits. */
export function packBits(values: ArrayLike<number>, width: number, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let [held, bits, at] = [0, 0, 0];
  for (let i = 0; i < values.length; i++) {
    held |= values[i] << bits;
    for (bits += width; bits >= 8; bits -= 8, held >>>= 8) bytes[at++] = held;
  }
  if (bits > 0) bytes[at] = held;
  return bytes;
}

/** One run: repeated if the values are all the same, and else packed. */
export function encodeRuns(values: Int32Array, width: number): Uint8Array {
  const header: number[] = [];
  if (values.every((value) => value === values[0])) {
    pushVarint(header, 2 * values.length);
    for (let shift = 0; shift < width; shift += 8) header.push(values[0] >> shift);
    return Uint8Array.from(header);
  }
  const groups = Math.ceil(values.length / 8);
  pushVarint(header, 2 * groups + 1);
  return Buffer.concat([Uint8Array.from(header), packBits(values, width, groups * width)]);
}
