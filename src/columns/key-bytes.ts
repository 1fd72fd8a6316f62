import type { BytesVector, Vector } from "./vector.ts";
import { withRoom } from "./words.ts";

/** One zero and one NaN, as keys need. */
export function canonicalDoubles(values: Float64Array): Float64Array {
  const canonical = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++)
    canonical[row] = Number.isNaN(values[row]) ? Number.NaN : values[row] + 0;
  return canonical;
}

/** A key as a query shows it, with no negative zero at any depth. */
export function canonicalKey(vector: Vector): Vector {
  if (vector.layout === "list") return { ...vector, elements: canonicalKey(vector.elements) };
  if (vector.layout === "struct") return { ...vector, children: vector.children.map(canonicalKey) };
  if (vector.layout !== "fixed" || !(vector.values instanceof Float64Array)) return vector;
  return { ...vector, values: canonicalDoubles(vector.values) };
}

/** Spells each nested value as bytes, so that two rows have the same bytes exactly when they are the same key. */
export function keyBytes(vector: Vector): BytesVector {
  const sink = new Sink();
  const write = writerOf(vector, sink);
  const offsets = new Int32Array(vector.length + 1);
  for (let row = 0; row < vector.length; row++) {
    write(row);
    offsets[row + 1] = sink.length;
  }
  return { layout: "bytes", length: vector.length, validity: vector.validity, offsets, data: sink.data };
}

class Sink {
  data: Uint8Array = new Uint8Array(64);
  length = 0;

  /** Seven bits a byte, the last one marked. */
  count(count: number): void {
    this.data = withRoom(this.data, this.length + 5);
    let rest = count;
    for (; rest > 0x7f; rest >>>= 7) this.data[this.length++] = rest & 0x7f;
    this.data[this.length++] = rest | 0x80;
  }

  bytes(source: Uint8Array, start: number, end: number): void {
    this.data = withRoom(this.data, this.length + end - start);
    for (let from = start; from < end; from++) this.data[this.length++] = source[from];
  }
}

type Writer = (row: number) => void;

function writerOf(vector: Vector, sink: Sink): Writer {
  const write = presentWriter(vector, sink);
  const { validity } = vector;
  return (row) => {
    const present = validity?.[row] !== 0;
    sink.count(+present);
    if (present) write(row);
  };
}

function presentWriter(vector: Vector, sink: Sink): Writer {
  switch (vector.layout) {
    case "fixed":
    case "wide": {
      const values = vector.values instanceof Float64Array ? canonicalDoubles(vector.values) : vector.values;
      const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
      const width = vector.layout === "wide" ? 16 : values.BYTES_PER_ELEMENT;
      return (row) => sink.bytes(bytes, row * width, (row + 1) * width);
    }
    case "bytes":
      return (row) => {
        sink.count(vector.offsets[row + 1] - vector.offsets[row]);
        sink.bytes(vector.data, vector.offsets[row], vector.offsets[row + 1]);
      };
    case "list": {
      const write = writerOf(vector.elements, sink);
      return (row) => {
        sink.count(vector.offsets[row + 1] - vector.offsets[row]);
        for (let element = vector.offsets[row]; element < vector.offsets[row + 1]; element++) write(element);
      };
    }
    case "struct": {
      const writers = vector.children.map((child) => writerOf(child, sink));
      return (row) => {
        for (const write of writers) write(row);
      };
    }
  }
}

/** A key that tells -0.0 from 0.0. */
export function asBits(vector: Vector): Vector {
  if (vector.layout !== "fixed" || !(vector.values instanceof Float64Array)) return vector;
  const { buffer, byteOffset, length } = vector.values;
  return { ...vector, values: new BigInt64Array(buffer, byteOffset, length) };
}
