import { readerOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { exactVector, limitOf, readExact, settled, tenTo, wordsIn, writeExact } from "../../functions/kernels/exact.ts";
import type { DecimalType } from "../../types/data-type.ts";
import { fitDecimal, MAX_PRECISION } from "../../types/decimal.ts";
import { damaged } from "./compression.ts";
import type { Stream } from "./stream.ts";

// A decimal is a zigzag varint of any length, and each has a scale of its own.

const POWERS = Array.from({ length: MAX_PRECISION + 1 }, (_, exponent) => tenTo(exponent));

/** So many bytes of a varint are exact in a double. */
const EXACT_BYTES = 7;
const MOST_BYTES = 19;

/** A value with too many digits is NULL. */
export function decodeDecimals(stream: Stream, scales: Int32Array, type: DecimalType): Vector {
  const vector = exactVector(type, scales.length, undefined);
  const { words, width } = wordsIn(vector);
  const limit = limitOf(type);
  const hard = new Map<number, bigint>();
  for (let row = 0; row < scales.length; row++) {
    let stored = 0;
    let byte = 128;
    for (let size = 0, weight = 1; byte >= 128 && size < EXACT_BYTES; size++, weight *= 128) {
      byte = stream.byte();
      stored += (byte & 127) * weight;
    }
    const value = (stored % 2 ? -(stored + 1) / 2 : stored / 2) * (POWERS[type.scale - scales[row]] ?? Number.NaN);
    if (byte < 128 && Math.abs(value) < limit) writeExact(words, width, row, value);
    else if (Math.abs(scales[row]) > 2 * MAX_PRECISION) throw damaged();
    else hard.set(row, restOfVarint(stream, BigInt(stored), byte));
  }
  return settled(vector, [...hard.keys()], (row) => fitDecimal(hard.get(row) as bigint, scales[row], type) ?? null);
}

function restOfVarint(stream: Stream, start: bigint, lastByte: number): bigint {
  let stored = start;
  for (let size = EXACT_BYTES, byte = lastByte; byte >= 128; size++) {
    if (size === MOST_BYTES) throw damaged();
    byte = stream.byte();
    stored |= BigInt(byte & 127) << BigInt(7 * size);
  }
  return (stored >> 1n) ^ -(stored & 1n);
}

export function encodeDecimals(vector: Vector, type: DecimalType): Uint8Array {
  const output = new Uint8Array(vector.length * (vector.layout === "wide" ? MOST_BYTES : 10));
  const { words, width } = wordsIn(vector);
  const read = readerOf(vector, type);
  let at = 0;
  for (let row = 0; row < vector.length; row++) {
    const near = readExact(words, width, row);
    if (Math.abs(near) < 2 ** 51) {
      let rest = near < 0 ? -2 * near - 1 : 2 * near;
      for (; rest >= 128; rest = Math.floor(rest / 128)) output[at++] = rest | 128;
      output[at++] = rest;
    } else {
      const value = read(row) as bigint;
      let rest = value < 0n ? -2n * value - 1n : 2n * value;
      for (; rest >= 128n; rest >>= 7n) output[at++] = Number(rest & 127n) | 128;
      output[at++] = Number(rest);
    }
  }
  return output.subarray(0, at);
}
