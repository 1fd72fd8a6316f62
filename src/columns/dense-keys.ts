import { suitsKernels } from "../kernels/arena.ts";
import { findBounds, type KeySet, matchKeys } from "../kernels/keys.ts";
import { roomFor } from "../kernels/room.ts";
import type { FixedVector, Vector } from "./vector.ts";
import { WORD_RANGE, wordsOf, zeroWords } from "./words.ts";

/** Within this a 64-bit integer is exact as a double. */
const EXACT = 2 ** 52;

function bitCount(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

type Integers = FixedVector<Int32Array | BigInt64Array>;

const isIntegers = (vector: Vector): vector is Integers =>
  vector.layout === "fixed" && (vector.values instanceof Int32Array || vector.values instanceof BigInt64Array);

export type Bounds = readonly [least: number, greatest: number];

/** The least and greatest of a vector of integers, if it has any and they are exact as doubles. */
export function integerBounds(vector: Vector): Bounds | undefined {
  if (!isIntegers(vector)) return undefined;
  const { values, validity, length } = vector;
  const isLarge = suitsKernels(Math.min(length, ROWS_A_CALL));
  const [least, greatest] = !validity && isLarge ? boundsByKernel(values, length) : boundsByRows(vector);
  return least <= greatest && least > -EXACT && greatest < EXACT ? [least, greatest] : undefined;
}

const ROWS_A_CALL = 1 << 17;

function boundsByKernel(values: Integers["values"], length: number): Bounds {
  let least = Number.POSITIVE_INFINITY;
  let greatest = Number.NEGATIVE_INFINITY;
  for (let start = 0; start < length; start += ROWS_A_CALL) {
    const [low, high] = findBounds(values.subarray(start, Math.min(length, start + ROWS_A_CALL)));
    least = Math.min(least, low);
    greatest = Math.max(greatest, high);
  }
  return [least, greatest];
}

function boundsByRows({ values, validity, length }: Integers): Float64Array {
  const [words, width] = values instanceof BigInt64Array ? [wordsOf(values), 2] : [values, 1];
  const bounds = Float64Array.of(Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY);
  widenBounds(bounds, words, width, length, validity);
  return bounds;
}

function widenBounds(
  bounds: Float64Array,
  words: Int32Array,
  width: number,
  length: number,
  validity: Uint8Array | undefined,
): void {
  // @unroll
  for (let row = 0; row < length; row++) {
    if (validity && !validity[row]) continue;
    const value = width === 2 ? words[2 * row + 1] * WORD_RANGE + (words[2 * row] >>> 0) : words[row];
    if (value < bounds[0]) bounds[0] = value;
    if (value > bounds[1]) bounds[1] = value;
  }
}

/** Whether so many keys lie in a range that is small for their number. */
export function areDense(bounds: Bounds | undefined, count: number): bounds is Bounds {
  const widest = Math.min(2 ** 31 - 1, Math.max(64 * count, Math.min(2 ** 23, 4096 * count)));
  return bounds !== undefined && bounds[1] - bounds[0] < widest;
}

/**
 * Numbers integer keys that lie close together, in ascending order and with no hashing: a bit for each possible key,
 * and beside each word of bits the number of keys before it. It is small enough to stay in the CPU's cache.
 */
export class DenseKeys implements KeySet {
  readonly size: number;
  readonly words: Int32Array;

  private constructor(
    keys: Vector,
    readonly least: number,
    readonly range: number,
    shared: boolean,
  ) {
    this.words = zeroWords(2 * ((range >>> 5) + 1), shared);
    setBits(this.words, placesOf(keys, least, range));
    this.size = countBits(this.words);
  }

  /** `undefined` unless the keys are integers that `areDense`. NULLs are left out. */
  static of(keys: Vector, bounds: Bounds | undefined, shared: boolean): DenseKeys | undefined {
    return areDense(bounds, keys.length)
      ? new DenseKeys(keys, bounds[0], bounds[1] - bounds[0] + 1, shared)
      : undefined;
  }

  /** The share of the range that is keys. */
  get density(): number {
    return this.size / this.range;
  }

  /** The id of each of the keys that it was made of, and -1 for NULL. */
  idsOfOwn(keys: Vector): Int32Array {
    return rank(this.words, placesOf(keys, this.least, this.range));
  }

  /** The rows whose key is known. */
  matches(keys: Vector): Matches {
    const { values, validity, length } = keys as Integers;
    const found = suitsKernels(length) && matchKeys(this, values, validity, length);
    if (found) return found;
    const places = placesOf(keys, this.least, this.range);
    const rows = new Int32Array(roomFor(4 * places.length));
    const count = keepKnown(this.words, places, rows);
    return { rows: rows.subarray(0, count), ids: rank(this.words, places.subarray(0, count)) };
  }
}

function setBits(words: Int32Array, places: Int32Array): void {
  // @unroll
  for (let row = 0; row < places.length; row++)
    if (places[row] >= 0) words[(places[row] >>> 5) << 1] |= 1 << places[row];
}

/** Puts beside each word of bits the number that are set before it, and gives the number in all. */
function countBits(words: Int32Array): number {
  let count = 0;
  for (let at = 0; at < words.length; at += 2) {
    words[at + 1] = count;
    count += bitCount(words[at]);
  }
  return count;
}

/** Rows, ascending, and the id of each. */
export interface Matches {
  readonly rows: Int32Array;
  readonly ids: Int32Array;
}

/** Moves the places whose bit is set to the front, with no branch to mispredict. */
function keepKnown(words: Int32Array, places: Int32Array, rows: Int32Array): number {
  let count = 0;
  // @unroll
  for (let row = 0; row < places.length; row++) {
    const place = places[row];
    const isInside = ~place >> 31;
    rows[count] = row;
    places[count] = place;
    count = (count + ((words[((place & isInside) >> 5) << 1] >> place) & isInside & 1)) | 0;
  }
  return count;
}

/** Turns the places of keys into their ids. -1 stays. */
function rank(words: Int32Array, places: Int32Array): Int32Array {
  // @unroll
  for (let i = 0; i < places.length; i++) {
    const place = places[i];
    if (place < 0) continue;
    const at = (place >> 5) << 1;
    places[i] = words[at + 1] + bitCount(words[at] << (31 - (place & 31))) - 1;
  }
  return places;
}

/** Each key's distance from the least, or -1 if it is NULL or out of range. */
export function placesOf(keys: Vector, least: number, range: number): Int32Array {
  const { values, validity, length } = keys as Integers;
  const places = new Int32Array(roomFor(4 * length));
  if (values instanceof Int32Array) placeInts(values, least, range, places);
  else placeLongs(wordsOf(values), least | 0, Math.floor(least / WORD_RANGE) | 0, range, places);
  if (validity) markNulls(validity, places);
  return places;
}

function markNulls(validity: Uint8Array, places: Int32Array): void {
  // @unroll
  for (let row = 0; row < places.length; row++) places[row] |= validity[row] - 1;
}

function placeInts(values: Int32Array, least: number, range: number, places: Int32Array): void {
  // @unroll
  for (let row = 0; row < places.length; row++) {
    const place = values[row] - least;
    places[row] = place >= 0 && place < range ? place : -1;
  }
}

/** Subtracts in two words, with a borrow. */
function placeLongs(words: Int32Array, leastLow: number, leastHigh: number, range: number, places: Int32Array): void {
  // @unroll
  for (let row = 0; row < places.length; row++) {
    const low = words[row << 1];
    const place = (low - leastLow) | 0;
    const high = (words[(row << 1) + 1] - leastHigh - +(low >>> 0 < leastLow >>> 0)) | 0;
    places[row] = place | ((+(high === 0) & +(place >>> 0 < range >>> 0)) - 1);
  }
}
