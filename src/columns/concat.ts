import { bytesOfView, copyBytes } from "../kernels/copy.ts";
import { bytesIn } from "./byte-ranges.ts";
import { type Codable, codingOf, isWorthCoding } from "./dictionary.ts";
import { checkSize, codedVector, slice, takeRows } from "./select.ts";
import type { BytesVector, Coding, FixedValues, FixedVector, ListVector, StructVector, Vector } from "./vector.ts";
import { memoryFor, zeroWords } from "./words.ts";

/** One or more vectors of the same type, end to end. What is made `shared` need not be copied again for other threads. */
export function concat(vectors: readonly Vector[], shared = false): Vector {
  const [first] = vectors;
  if (vectors.length === 1) return first;
  const length = vectors.reduce((sum, vector) => sum + vector.length, 0);
  const validity = concatValidity(vectors, length, shared);
  const coding = joinedCoding(vectors, length, shared);
  if (coding) return codedVector(coding, validity);
  switch (first.layout) {
    case "fixed":
      return {
        layout: "fixed",
        length,
        validity,
        values: joined(
          (vectors as FixedVector[]).map((v) => v.values),
          shared,
        ),
      };
    case "wide": {
      const values = joined(
        (vectors as FixedVector<BigInt64Array>[]).map((v) => v.values),
        shared,
      );
      return { layout: "wide", length, validity, values };
    }
    case "bytes": {
      const parts = vectors as BytesVector[];
      const offsets = concatOffsets(parts, length, shared);
      const data = joined(parts.map(bytesIn), shared);
      return { layout: "bytes", length, validity, offsets, data };
    }
    case "list": {
      const parts = vectors as ListVector[];
      const offsets = concatOffsets(parts, length, shared);
      const elements = concat(
        parts.map((v) => slice(v.elements, v.offsets[0], v.offsets[v.length])),
        shared,
      );
      return { layout: "list", length, validity, offsets, elements };
    }
    case "struct": {
      const parts = vectors as StructVector[];
      // An aggregate's state may leave out its last children.
      const fullest = parts.reduce((most, part) => (part.children.length > most.children.length ? part : most));
      const children = fullest.children.map((child, i) =>
        concat(
          parts.map((v) => v.children[i] ?? takeRows(child, new Int32Array(v.length).fill(-1), true)),
          shared,
        ),
      );
      return { layout: "struct", length, validity, children };
    }
  }
}

/** If the parts have one dictionary, or small ones of strings, which are put end to end. Parts that are all NULL need none. */
function joinedCoding(parts: readonly Vector[], length: number, shared: boolean): Coding<Codable> | undefined {
  if (!parts.some(codingOf)) return undefined;
  const starts = new Map<Codable, number>();
  let entries = 0;
  for (const part of parts) {
    if (part.validity?.includes(1) === false) continue;
    const dictionary = codingOf(part)?.dictionary;
    if (!dictionary) return undefined;
    if (starts.has(dictionary)) continue;
    starts.set(dictionary, entries);
    entries += dictionary.length;
  }
  const isSmall = () => parts[0].layout === "bytes" && isWorthCoding(entries, length);
  if (starts.size === 0 || (starts.size > 1 && !isSmall())) return undefined;
  const codes = zeroWords(length, shared);
  let at = 0;
  for (const part of parts) {
    const coding = codingOf(part);
    const start = coding && starts.get(coding.dictionary);
    if (coding && start !== undefined) copyCodes(coding.codes, start, codes, at);
    else codes.fill(-1, at, at + part.length);
    at += part.length;
  }
  return { dictionary: concat([...starts.keys()], shared) as Codable, codes };
}

/** -1 stays. */
function copyCodes(codes: Int32Array, shift: number, target: Int32Array, at: number): void {
  // @unroll
  for (let i = 0; i < codes.length; i++) target[at + i] = codes[i] + (shift & ~(codes[i] >> 31));
}

function joined<Values extends FixedValues>(arrays: readonly Values[], shared: boolean): Values {
  const length = arrays.reduce((sum, array) => sum + array.length, 0);
  // A Buffer is a Uint8Array whose own constructor must not be called.
  const Kind = arrays[0] instanceof Uint8Array ? Uint8Array : arrays[0].constructor;
  const whole = new (Kind as new (memory: ArrayBufferLike) => Values)(
    memoryFor(length * arrays[0].BYTES_PER_ELEMENT, shared),
  );
  const bytes = bytesOfView(whole);
  let at = 0;
  for (const array of arrays) {
    copyBytes(bytesOfView(array), bytes, at);
    at += array.byteLength;
  }
  return whole;
}

function concatValidity(vectors: readonly Vector[], length: number, shared: boolean): Uint8Array | undefined {
  if (!vectors.some((vector) => vector.validity)) return undefined;
  const validity = new Uint8Array(memoryFor(length, shared)).fill(1);
  let at = 0;
  for (const vector of vectors) {
    if (vector.validity) validity.set(vector.validity.subarray(0, vector.length), at);
    at += vector.length;
  }
  return validity;
}

function concatOffsets(vectors: readonly (BytesVector | ListVector)[], total: number, shared: boolean): Int32Array {
  const whole = zeroWords(total + 1, shared);
  let at = 0;
  for (const { offsets, length } of vectors) {
    const shift = whole[at] - offsets[0];
    checkSize(offsets[length] + shift);
    copyShifted(offsets, length + 1, shift, whole, at);
    at += length;
  }
  return whole;
}

export function copyShifted(offsets: Int32Array, count: number, shift: number, target: Int32Array, at: number): void {
  // @unroll
  for (let i = 0; i < count; i++) target[at + i] = offsets[i] + shift;
}

/** A result for some rows: `vector` has one entry for each of `rows`, which ascend. */
export interface PartialResult {
  readonly rows: Int32Array;
  readonly vector: Vector;
}

/** Puts one or more results for disjoint rows together. A row that none of them covers is NULL. */
export function merge(parts: readonly PartialResult[], length: number): Vector {
  const whole = parts.find(({ rows }) => rows.length === length);
  if (whole) return whole.vector;
  const sources = new Int32Array(length).fill(-1);
  let next = 0;
  for (const { rows } of parts) next = numberRows(rows, next, sources);
  return takeRows(concat(parts.map(({ vector }) => vector)), sources, next < length);
}

function numberRows(rows: Int32Array, first: number, target: Int32Array): number {
  // @unroll
  for (let i = 0; i < rows.length; i++) target[rows[i]] = first + i;
  return first + rows.length;
}
