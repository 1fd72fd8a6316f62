import { notSupported } from "../errors/error.ts";
import type { DataType } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { copyRanges } from "./byte-ranges.ts";
import { deferredVector, fetchOf } from "./deferred.ts";
import { codedVectors, isWorthCoding } from "./dictionary.ts";
import { pick } from "./rows.ts";
import { vectorOf } from "./values.ts";
import type { BytesVector, FixedValues, ListVector, Vector } from "./vector.ts";
import { roomFor } from "./words.ts";

/** The given rows of a vector, in that order. Row -1 gives NULL. */
export function take(vector: Vector, rows: Int32Array): Vector {
  return takeRows(vector, rows, rows.includes(-1));
}

/** As `take`, for a caller that knows whether any row is -1. */
export function takeRows(vector: Vector, rows: Int32Array, padded: boolean): Vector {
  const { length } = rows;
  const fetch = fetchOf(vector);
  if (fetch && !padded && isThinning(rows, vector.length)) return fetch(rows);
  const validity = takeValidity(vector.validity, rows, padded);
  switch (vector.layout) {
    case "fixed":
      return { layout: "fixed", length, validity, values: takeFixed(vector.values, rows) };
    case "wide":
      return { layout: "wide", length, validity, values: takeWide(vector.values, rows) };
    case "bytes": {
      const { coding } = vector;
      if (coding) return codedVector({ ...coding, codes: takeInts(coding.codes, rows) }, validity);
      if (isWorthCoding(vector.length, length))
        return codedVector({ dictionary: vector, codes: rows.slice() }, validity);
      return { layout: "bytes", length, validity, ...takeStrings(vector, rows) };
    }
    case "list": {
      const offsets = takeOffsets(vector.offsets, rows);
      const elements = takeRows(vector.elements, elementRows(vector, rows, offsets), false);
      return { layout: "list", length, validity, offsets, elements };
    }
    case "struct": {
      const children = vector.children.map((child) => takeRows(child, rows, padded));
      return { layout: "struct", length, validity, children };
    }
  }
}

/** As `takeRows`, but what is deferred stays so. The caller must leave `rows` as they are. */
export function takeLazily(vector: Vector, rows: Int32Array, padded: boolean): Vector {
  if (padded || !fetchOf(vector)) return takeRows(vector, rows, padded);
  return deferredVector(vector.layout, rows.length, (some) =>
    takeRows(vector, some ? picked(rows, some) : rows, false),
  );
}

/** The given entries of a dictionary that has no NULL. The caller gives up `entries`. */
export function takeEntries(dictionary: Vector, entries: Int32Array): Vector {
  const isCoded = dictionary.layout === "bytes" && isWorthCoding(dictionary.length, entries.length);
  return isCoded ? codedVector({ dictionary, codes: entries }, undefined) : takeRows(dictionary, entries, false);
}

// The columns of a batch are taken one after another at the same rows, so these two remember their last answer.

const PICKS = new WeakMap<Int32Array, { readonly outer: Int32Array; readonly rows: Int32Array }>();

function picked(outer: Int32Array, inner: Int32Array): Int32Array {
  const known = PICKS.get(inner);
  if (known?.outer === outer) return known.rows;
  const rows = pick(outer, inner);
  PICKS.set(inner, { outer, rows });
  return rows;
}

let lastAscending: Int32Array | undefined;

function isThinning(rows: Int32Array, length: number): boolean {
  if (rows.length > length) return false;
  if (rows === lastAscending) return true;
  const ascends = neverFalls(rows);
  if (ascends) lastAscending = rows;
  return ascends;
}

function neverFalls(rows: Int32Array): boolean {
  // @unroll
  for (let i = 1; i < rows.length; i++) if (rows[i] < rows[i - 1]) return false;
  return true;
}

export const codedVector = codedVectors(({ dictionary, codes }) => takeStrings(dictionary, codes));

function takeStrings(vector: BytesVector, rows: Int32Array): Pick<BytesVector, "offsets" | "data"> {
  const offsets = takeOffsets(vector.offsets, rows);
  const data = new Uint8Array(roomFor(offsets[rows.length]));
  const [starts, ends] = [takeInts(vector.offsets, rows), takeInts(vector.offsets.subarray(1), rows)];
  copyRanges(vector.data, starts, ends, rows.length, data, offsets);
  return { offsets, data };
}

function takeValidity(validity: Uint8Array | undefined, rows: Int32Array, padded: boolean): Uint8Array | undefined {
  if (validity) {
    const taken = takeBytes(validity, rows);
    return taken.includes(0) ? taken : undefined;
  }
  return padded ? presence(rows) : undefined;
}

function presence(rows: Int32Array): Uint8Array {
  const present = new Uint8Array(rows.length);
  // @unroll
  for (let i = 0; i < rows.length; i++) present[i] = ~rows[i] >>> 31;
  return present;
}

// One loop for each kind of array, so that each stays monomorphic.

function takeFixed(values: FixedValues, rows: Int32Array): FixedValues {
  if (values instanceof Int32Array) return takeInts(values, rows);
  if (values instanceof Uint8Array) return takeBytes(values, rows);
  return values instanceof Float64Array ? takeDoubles(values, rows) : takeLongs(values, rows);
}

function takeBytes(values: Uint8Array, rows: Int32Array): Uint8Array {
  const taken = new Uint8Array(rows.length);
  // @unroll
  for (let i = 0; i < rows.length; i++) if (rows[i] >= 0) taken[i] = values[rows[i]];
  return taken;
}

/** Row -1 gives 0. */
export function takeInts(values: Int32Array, rows: Int32Array): Int32Array {
  const { length } = rows;
  const taken = new Int32Array(roomFor(4 * length));
  // @unroll
  for (let i = 0; i < length; i++) {
    const row = rows[i];
    taken[i] = row >= 0 ? values[row] : 0;
  }
  return taken;
}

function takeDoubles(values: Float64Array, rows: Int32Array): Float64Array {
  const { length } = rows;
  const taken = new Float64Array(roomFor(8 * length));
  // @unroll
  for (let i = 0; i < length; i++) {
    const row = rows[i];
    taken[i] = row >= 0 ? values[row] : 0;
  }
  return taken;
}

function takeLongs(values: BigInt64Array, rows: Int32Array): BigInt64Array {
  const { length } = rows;
  const taken = new BigInt64Array(roomFor(8 * length));
  // @unroll
  for (let i = 0; i < length; i++) {
    const row = rows[i];
    if (row >= 0) taken[i] = values[row];
    else taken[i] = 0n;
  }
  return taken;
}

function takeWide(values: BigInt64Array, rows: Int32Array): BigInt64Array {
  const taken = new BigInt64Array(2 * rows.length);
  // @unroll
  for (let i = 0; i < rows.length; i++) {
    const at = 2 * rows[i];
    if (at < 0) continue;
    taken[2 * i] = values[at];
    taken[2 * i + 1] = values[at + 1];
  }
  return taken;
}

const LARGEST_OFFSET = 2 ** 31 - 1;

export function checkSize(size: number): void {
  if (size > LARGEST_OFFSET) throw notSupported("holding over 2 GiB of one column at once", "Select less data.");
}

function takeOffsets(offsets: Int32Array, rows: Int32Array): Int32Array {
  const taken = new Int32Array(rows.length + 1);
  let end = 0;
  // @unroll
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (row >= 0) end += offsets[row + 1] - offsets[row];
    taken[i + 1] = end;
  }
  checkSize(end);
  return taken;
}

function elementRows({ offsets }: ListVector, rows: Int32Array, takenOffsets: Int32Array): Int32Array {
  const elements = new Int32Array(takenOffsets[rows.length]);
  for (let i = 0, at = 0; i < rows.length; i++) {
    if (rows[i] >= 0) for (let from = offsets[rows[i]]; at < takenOffsets[i + 1]; from++) elements[at++] = from;
  }
  return elements;
}

/** Rows `start` up to `end`, without copying. */
export function slice(vector: Vector, start: number, end: number): Vector {
  if (start === 0 && end === vector.length) return vector;
  const length = end - start;
  const validity = vector.validity?.subarray(start, end);
  switch (vector.layout) {
    case "fixed":
      return { layout: "fixed", length, validity, values: vector.values.subarray(start, end) };
    case "wide":
      return { layout: "wide", length, validity, values: vector.values.subarray(2 * start, 2 * end) };
    case "bytes":
      if (vector.coding)
        return codedVector({ ...vector.coding, codes: vector.coding.codes.subarray(start, end) }, validity);
      return { layout: "bytes", length, validity, offsets: vector.offsets.subarray(start, end + 1), data: vector.data };
    case "list": {
      const offsets = vector.offsets.subarray(start, end + 1);
      return { layout: "list", length, validity, offsets, elements: vector.elements };
    }
    case "struct":
      return { layout: "struct", length, validity, children: vector.children.map((child) => slice(child, start, end)) };
  }
}

/** One value on every row. */
export function constantVector(value: Value, type: DataType, length: number): Vector {
  const single = vectorOf([value], type);
  return length === 1 ? single : takeRows(single, new Int32Array(length), false);
}
