import { roomFor } from "../kernels/room.ts";

/** The same memory as 32-bit words, low word first. Reading these is several times faster than making bigints. */
export const wordsOf = (values: BigInt64Array | Float64Array): Int32Array =>
  new Int32Array(values.buffer, values.byteOffset, 2 * values.length);

const ONE_LONG = new BigInt64Array(1);
const ITS_WORDS = wordsOf(ONE_LONG);

/** The low and the high word of a value, until the next call. */
export function wordsOfLong(value: bigint): Int32Array {
  ONE_LONG[0] = value;
  return ITS_WORDS;
}

export const WORD_RANGE = 2 ** 32;

/** The array itself if it has the room, or else a longer copy padded with zeros. */
export function withRoom<Values extends Uint8Array | Int32Array | Float64Array>(
  values: Values,
  length: number,
): Values {
  if (length <= values.length) return values;
  const longer = new (values.constructor as new (length: number) => Values)(Math.max(length, 2 * values.length));
  longer.set(values);
  return longer;
}

export const memoryFor = (bytes: number, shared: boolean): ArrayBufferLike =>
  shared ? new SharedArrayBuffer(bytes) : roomFor(bytes);

/** Zeros. Those that other threads will read are made `shared`, and then need not be copied for them. */
export const zeroWords = (length: number, shared: boolean): Int32Array =>
  shared ? new Int32Array(new SharedArrayBuffer(4 * length)) : new Int32Array(length);

/** What is known beforehand of the keys that a table will be given. */
export interface Forecast {
  readonly rows: number;
  /** Other threads may read the table. */
  readonly shared: boolean;
  /** It stays on its thread and will be released, and NULL is a key like any other. So a kernel may hold it. */
  readonly isReleased?: true;
}

export const NO_FORECAST: Forecast = { rows: 0, shared: false };

/** Among wide values; `end` if there is none. */
export function firstBeyond64Bits(words: Int32Array, start: number, end: number): number {
  // @unroll
  for (let at = 4 * start; at < 4 * end; at += 4)
    if (((words[at + 2] ^ (words[at + 1] >> 31)) | (words[at + 3] ^ (words[at + 1] >> 31))) !== 0) return at >> 2;
  return end;
}

export function longsOfInts(ints: Int32Array, isSigned = true): BigInt64Array {
  const longs = new BigInt64Array(roomFor(8 * ints.length));
  extendWords(ints, isSigned ? -1 : 0, wordsOf(longs));
  return longs;
}

function extendWords(ints: Int32Array, signMask: number, words: Int32Array): void {
  // @unroll
  for (let i = 0; i < ints.length; i++) {
    const value = ints[i];
    words[i << 1] = value;
    words[(i << 1) + 1] = (value >> 31) & signMask;
  }
}
