import { roomFor } from "../kernels/room.ts";
import type { Direction } from "./compare.ts";
import { flaggedRows } from "./rows.ts";
import type { Vector } from "./vector.ts";
import { WORD_RANGE, wordsOf } from "./words.ts";

// A prefix is one double that stands for the start of a row's sort key. A row with a smaller prefix sorts before one
// with a greater; equal prefixes say nothing. Those of two vectors of strings can be compared if they have one stem.

/** Nested keys have none. */
export function prefixesOf(key: Vector, direction: Direction, stem = stemOf(key)): Float64Array | undefined {
  const { descending, nullsFirst } = direction;
  if (key.layout === "list" || key.layout === "struct") return undefined;
  const { length, validity } = key;
  const prefixes = new Float64Array(roomFor(8 * length));
  if (key.layout === "bytes") leadingBytes(key.data, key.offsets, stem as Uint8Array, prefixes);
  else if (key.layout === "wide") nearestToWide(wordsOf(key.values), prefixes);
  else if (key.values instanceof BigInt64Array) nearestToLongs(wordsOf(key.values), prefixes);
  else prefixes.set(key.values.subarray(0, length));
  if (descending || (key.layout === "fixed" && key.values instanceof Float64Array))
    orient(prefixes, descending ? -1 : 1);
  if (validity) placeNulls(prefixes, validity, nullsFirst ? -Infinity : Infinity);
  return prefixes;
}

function nearestToLongs(words: Int32Array, prefixes: Float64Array): void {
  // @unroll
  for (let row = 0; row < prefixes.length; row++)
    prefixes[row] = words[2 * row + 1] * WORD_RANGE + (words[2 * row] >>> 0);
}

/** Beyond 64 bits only the sign counts, since rounding twice could change two values over. */
function nearestToWide(words: Int32Array, prefixes: Float64Array): void {
  for (let row = 0, at = 0; row < prefixes.length; row++, at += 4) {
    const sign = words[at + 1] >> 31;
    if (words[at + 2] === sign && words[at + 3] === sign)
      prefixes[row] = words[at + 1] * WORD_RANGE + (words[at] >>> 0);
    else prefixes[row] = words[at + 3] < 0 ? -Infinity : Infinity;
  }
}

/** The first bytes that all the strings have in common, which their prefixes leave out. Only strings have one. */
export function stemOf(key: Vector): Uint8Array | undefined {
  if (key.layout !== "bytes") return undefined;
  const { data, offsets, length, validity } = key;
  const first = validity ? validity.indexOf(1) : 0;
  if (first < 0 || length === 0) return new Uint8Array(0);
  const model = offsets[first];
  let shared = offsets[first + 1] - model;
  for (let row = first + 1; row < length && shared > 0; row++) {
    if (validity && !validity[row]) continue;
    const start = offsets[row];
    const most = Math.min(shared, offsets[row + 1] - start);
    for (shared = 0; shared < most && data[start + shared] === data[model + shared]; ) shared++;
  }
  return new Uint8Array(data.subarray(model, model + shared));
}

/** Six bytes after the stem, which a double holds. */
function leadingBytes(data: Uint8Array, offsets: Int32Array, stem: Uint8Array, prefixes: Float64Array): void {
  for (let row = 0; row < prefixes.length; row++) {
    const end = offsets[row + 1];
    const start = offsets[row] + stem.length;
    const departure = departureFrom(stem, data, offsets[row], end);
    if (departure !== 0) prefixes[row] = departure * Infinity;
    else prefixes[row] = threeBytes(data, start, end) * 2 ** 24 + threeBytes(data, start + 3, end);
  }
}

/** 0 if the string starts with the stem. Otherwise its sign says on which side of all that do the string lies. */
function departureFrom(stem: Uint8Array, data: Uint8Array, start: number, end: number): number {
  for (let i = 0; i < stem.length; i++) {
    const difference = start + i < end ? data[start + i] - stem[i] : -1;
    if (difference !== 0) return difference;
  }
  return 0;
}

function threeBytes(data: Uint8Array, at: number, end: number): number {
  if (at + 2 < end) return (data[at] << 16) | (data[at + 1] << 8) | data[at + 2];
  return (at < end ? data[at] << 16 : 0) | (at + 1 < end ? data[at + 1] << 8 : 0);
}

function orient(prefixes: Float64Array, sign: number): void {
  // @unroll
  for (let row = 0; row < prefixes.length; row++)
    prefixes[row] = sign * (Number.isNaN(prefixes[row]) ? Infinity : prefixes[row]);
}

function placeNulls(prefixes: Float64Array, validity: Uint8Array, place: number): void {
  for (let row = 0; row < prefixes.length; row++) if (!validity[row]) prefixes[row] = place;
}

/** So many of the prefixes, from evenly spaced rows, in order. */
function sortedSample(prefixes: Float64Array, count: number): Float64Array {
  const sample = new Float64Array(count);
  for (let i = 0; i < count; i++) sample[i] = prefixes[Math.floor((i * prefixes.length) / count)];
  return sample.sort();
}

/** Some rows, among which are the first `limit` in the order. There must be at least that many prefixes. */
export function rowsThatMayLead(prefixes: Float64Array, limit: number): Int32Array {
  // The rows sampled and the rows kept are then about as many.
  const bound = sortedSample(prefixes, Math.floor(Math.sqrt(limit * prefixes.length)))[limit - 1];
  const flags = new Uint8Array(prefixes.length);
  flagUpTo(prefixes, bound, flags);
  return flaggedRows(flags, flags.length);
}

function flagUpTo(prefixes: Float64Array, bound: number, flags: Uint8Array): void {
  // @unroll
  for (let row = 0; row < flags.length; row++) flags[row] = +(prefixes[row] <= bound);
}
