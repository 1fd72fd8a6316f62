import { viewOf } from "../../columns/byte-ranges.ts";
import type { BytesVector } from "../../columns/vector.ts";
import { WORD_RANGE, wordsOf } from "../../columns/words.ts";
import { EXACT_LIMIT, readExact, writeExact } from "../../functions/kernels/exact.ts";
import { dateOfMicros, midnightOf, nanosOfDay, SECONDS_PER_DAY } from "../../types/time/calendar.ts";
import { JULIAN_DAY_OF_1970 } from "../../types/time/julian.ts";

// An INT96 timestamp is the nanoseconds of its day in 64 bits, and then its Julian day in 32.

const WIDTH = 12;
const DAY_MICROS = SECONDS_PER_DAY * 1e6;
/** Up to here a day's start is exact in a double too. */
const EXACT_MICROS = EXACT_LIMIT - DAY_MICROS;

export function decodeInt96({ data, offsets, length }: BytesVector): BigInt64Array {
  const view = viewOf(data);
  const values = new BigInt64Array(length);
  const words = wordsOf(values);
  for (let row = 0; row < length; row++) {
    const at = offsets[row];
    const days = view.getInt32(at + 8, true) - JULIAN_DAY_OF_1970;
    const nanos = view.getInt32(at + 4, true) * WORD_RANGE + view.getUint32(at, true);
    const micros = days * DAY_MICROS + Math.trunc(nanos / 1000);
    if (Math.abs(micros) < EXACT_MICROS && Math.abs(nanos) <= 1000 * DAY_MICROS) writeExact(words, 2, row, micros);
    else values[row] = midnightOf(days) + view.getBigInt64(at, true) / 1000n;
  }
  return values;
}

export function encodeInt96(values: BigInt64Array): Uint8Array {
  const words = wordsOf(values);
  const stored = new Int32Array(3 * values.length);
  for (let row = 0; row < values.length; row++) {
    const micros = readExact(words, 2, row);
    const isExact = Math.abs(micros) < EXACT_MICROS;
    const rest = isExact ? ((micros % DAY_MICROS) + DAY_MICROS) % DAY_MICROS : nanosOfDay(values[row]) / 1000;
    stored[3 * row] = 1000 * rest;
    stored[3 * row + 1] = (1000 * rest) / WORD_RANGE;
    stored[3 * row + 2] = JULIAN_DAY_OF_1970 + (isExact ? (micros - rest) / DAY_MICROS : dateOfMicros(values[row]));
  }
  return new Uint8Array(stored.buffer, 0, WIDTH * values.length);
}
