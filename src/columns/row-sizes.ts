import { firstWhere } from "./compare.ts";
import { fetchOf, settle, WIDEST_DEFERRED } from "./deferred.ts";
import { type Codable, codingOf } from "./dictionary.ts";
import type { Vector } from "./vector.ts";

// What rows take once they are flat, found without flattening them.

const OFFSET_BYTES = 4;

const fixedWidth = (vector: Vector & { readonly layout: "fixed" | "wide" }): number =>
  vector.layout === "wide" ? 16 : vector.values.BYTES_PER_ELEMENT;

interface Entries {
  readonly sizes: Float64Array;
  readonly widest: number;
  readonly total: number;
}

const dictionaries = new WeakMap<Codable, Entries>();

function entriesOf(dictionary: Codable): Entries {
  const known = dictionaries.get(dictionary);
  if (known) return known;
  const sizes = new Float64Array(dictionary.length);
  addRowSizes(dictionary, 0, sizes);
  let widest = OFFSET_BYTES;
  let total = 0;
  for (let entry = 0; entry < sizes.length; entry++) {
    if (sizes[entry] > widest) widest = sizes[entry];
    total += sizes[entry];
  }
  const entries = { sizes, widest, total };
  dictionaries.set(dictionary, entries);
  return entries;
}

/** The entries of a dictionary that has none larger count at their mean size. */
const SHORT_BYTES = 64;

/** The bytes of the rows from `start` up to `end`. Without `exact` it may say more, and takes no time for each row. */
export function bytesBetween(vector: Vector, start: number, end: number, exact = true): number {
  const rows = end - start;
  if (!exact && fetchOf(vector)) return 0;
  settle(vector);
  const flags = vector.validity ? rows : 0;
  if (vector.layout === "fixed" || vector.layout === "wide") return flags + rows * fixedWidth(vector);
  if (vector.layout === "struct")
    return vector.children.reduce((sum, child) => sum + bytesBetween(child, start, end, exact), flags);
  const coding = codingOf(vector);
  if (coding) {
    const { sizes, widest, total } = entriesOf(coding.dictionary);
    if (exact && widest <= SHORT_BYTES) return flags + Math.ceil((rows * total) / Math.max(1, sizes.length));
    return flags + (exact ? codedBytes(coding.codes, start, end, sizes) : rows * widest);
  }
  const first = vector.offsets[start];
  const last = vector.offsets[end];
  const content = vector.layout === "bytes" ? last - first : bytesBetween(vector.elements, first, last, exact);
  return flags + OFFSET_BYTES * rows + content;
}

function codedBytes(codes: Int32Array, start: number, end: number, sizes: Float64Array): number {
  let bytes = 0;
  // @unroll
  for (let row = start; row < end; row++) bytes += codes[row] < 0 ? OFFSET_BYTES : sizes[codes[row]];
  return bytes;
}

/** Adds the size of each row from `start` on to its place in `sizes`. */
function addRowSizes(vector: Vector, start: number, sizes: Float64Array): void {
  if (vector.layout === "bytes" && !vector.coding) {
    const { offsets } = vector;
    for (let i = 0; i < sizes.length; i++) sizes[i] += OFFSET_BYTES + offsets[start + i + 1] - offsets[start + i];
    return;
  }
  const coding = codingOf(vector);
  if (coding) addCodedSizes(coding.codes.subarray(start), entriesOf(coding.dictionary).sizes, sizes);
  else for (let i = 0; i < sizes.length; i++) sizes[i] += bytesBetween(vector, start + i, start + i + 1);
}

function addCodedSizes(codes: Int32Array, entrySizes: Float64Array, sizes: Float64Array): void {
  // @unroll
  for (let i = 0; i < sizes.length; i++) sizes[i] += codes[i] < 0 ? OFFSET_BYTES : entrySizes[codes[i]];
}

/** No row of the vector is larger than this. */
export function widestRow(vector: Vector): number {
  if (fetchOf(vector)) return 0;
  if (vector.layout === "fixed" || vector.layout === "wide") return fixedWidth(vector);
  if (vector.layout === "struct") return vector.children.reduce((sum, child) => sum + widestRow(child), 0);
  if (vector.coding || vector.layout === "list") return entriesOf(vector.coding?.dictionary ?? vector).widest;
  const widest = widestRows.get(vector) ?? OFFSET_BYTES + longestStep(vector.offsets, vector.length);
  widestRows.set(vector, widest);
  return widest;
}

const widestRows = new WeakMap<Vector, number>();

function longestStep(offsets: Int32Array, length: number): number {
  let longest = 0;
  // @unroll
  for (let row = 0; row < length; row++) longest = Math.max(longest, offsets[row + 1] - offsets[row]);
  return longest;
}

/** The bytes of those of these rows that are wider than any deferred one, so the same however the vector is held. */
export function wideBytesAt(vector: Vector, rows: Int32Array): number {
  if (vector.layout === "fixed" || vector.layout === "wide" || fetchOf(vector)) return 0;
  if (codingOf(vector) && widestRow(vector) <= WIDEST_DEFERRED) return 0;
  const offsets = vector.layout === "bytes" && !vector.coding ? vector.offsets : undefined;
  let bytes = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const size = offsets ? OFFSET_BYTES + offsets[row + 1] - offsets[row] : sizeOf(vector, row);
    if (size > WIDEST_DEFERRED && vector.validity?.[row] !== 0) bytes += size;
  }
  return bytes;
}

const sizeOf = (vector: Vector, row: number): number => bytesBetween(vector, row, row + 1) - (vector.validity ? 1 : 0);

/** Below this, flattening costs too little to be worth avoiding. */
const LEAST_WORTH_SAVING = 1 << 16;

/** Whether its dictionary is so much smaller than its rows that work should be done on the dictionary. */
export function isRepetitive(vector: Vector): boolean {
  const coding = !fetchOf(vector) && codingOf(vector);
  if (!coding) return false;
  const least = Math.max(LEAST_WORTH_SAVING, 2 * entriesOf(coding.dictionary).total);
  return bytesBetween(vector, 0, vector.length, false) >= least && bytesBetween(vector, 0, vector.length) >= least;
}

/**
 * Where to cut rows so that each piece has at most `most` bytes, or else one row: the end of each piece.
 * Every row counts `extra` bytes besides those in the vectors.
 */
export function cutsWithin(vectors: readonly Vector[], length: number, most: number, extra = 0): number[] {
  let bound = extra * length;
  for (const vector of vectors) bound += bytesBetween(vector, 0, length, false);
  if (bound <= most || length <= 1) return [length];
  const known = vectors.filter((vector) => !fetchOf(vector));
  return known.some(hasCoding) ? cutsRowByRow(known, length, most, extra) : cutsByHalving(known, length, most, extra);
}

/** Otherwise the size of any stretch of its rows is known at once. */
function hasCoding(vector: Vector): boolean {
  if (vector.layout === "struct") return vector.children.some(hasCoding);
  return codingOf(vector) !== undefined || (vector.layout === "list" && hasCoding(vector.elements));
}

function cutsByHalving(vectors: readonly Vector[], length: number, most: number, extra: number): number[] {
  const ends: number[] = [];
  for (let start = 0; start < length; start = ends[ends.length - 1]) {
    const bytesThrough = (row: number) =>
      vectors.reduce((sum, vector) => sum + bytesBetween(vector, start, row + 1), extra * (row + 1 - start));
    ends.push(firstWhere(start + 1, length, (row) => bytesThrough(row) > most));
  }
  return ends;
}

function cutsRowByRow(vectors: readonly Vector[], length: number, most: number, extra: number): number[] {
  const sizes = new Float64Array(length).fill(extra);
  let fixed = 0;
  for (const vector of vectors) {
    if (vector.layout === "fixed" || vector.layout === "wide") fixed += fixedWidth(vector);
    else addRowSizes(vector, 0, sizes);
  }
  const ends: number[] = [];
  let bytes = 0;
  for (let row = 0; row < length; row++) {
    const size = fixed + sizes[row];
    if (bytes > 0 && bytes + size > most) {
      ends.push(row);
      bytes = 0;
    }
    bytes += size;
  }
  ends.push(length);
  return ends;
}
