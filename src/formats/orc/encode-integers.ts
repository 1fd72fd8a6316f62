import { WORD_RANGE, wordsOf } from "../../columns/words.ts";
import { LONGEST_RUN, RUN_KIND, WIDTHS } from "./integer-runs.ts";

// The second version's runs: stretches with one step between their values, and bit-packed values between those.

/** A shorter stretch costs more than its values do when packed with their neighbours. */
const SHORTEST_STRETCH = 8;

/** Whole bytes and fractions of one, which compress better than the tightest widths. */
const ALIGNED_WIDTHS = [1, 2, 4, 8, 16, 24, 32, 40, 48, 56, 64];

function widened(values: Int32Array): Int32Array {
  const words = new Int32Array(2 * values.length);
  for (let i = 0; i < values.length; i++) {
    words[2 * i] = values[i];
    words[2 * i + 1] = values[i] >> 31;
  }
  return words;
}

function zigzagged(words: Int32Array): Int32Array {
  const stored = new Int32Array(words.length);
  for (let at = 0; at < words.length; at += 2) {
    const sign = words[at + 1] >> 31;
    stored[at] = (words[at] << 1) ^ sign;
    stored[at + 1] = ((words[at + 1] << 1) | (words[at] >>> 31)) ^ sign;
  }
  return stored;
}

/** From value `i` to the next. NaN, which equals nothing, unless it fits 32 bits. */
function stepAt(words: Int32Array, i: number): number {
  const step = (words[2 * i + 3] - words[2 * i + 1]) * WORD_RANGE + ((words[2 * i + 2] >>> 0) - (words[2 * i] >>> 0));
  return step === (step | 0) ? step : Number.NaN;
}

function stretchEnd(words: Int32Array, start: number, limit: number): number {
  if (start + 1 >= limit) return limit;
  const step = stepAt(words, start);
  let end = start + 1;
  while (end < limit && stepAt(words, end - 1) === step) end++;
  return end;
}

function putVarint(output: Uint8Array, start: number, lowWord: number, highWord: number): number {
  let at = start;
  let low = lowWord;
  for (let high = highWord; high !== 0 || (low & ~127) !== 0; high >>>= 7) {
    output[at++] = low | 128;
    low = (low >>> 7) | (high << 25);
  }
  output[at] = low;
  return at + 1;
}

function putHeader(output: Uint8Array, at: number, kind: number, widthCode: number, count: number): number {
  output[at] = (kind << 6) | (widthCode << 1) | ((count - 1) >> 8);
  output[at + 1] = count - 1;
  return at + 2;
}

function putPacked(output: Uint8Array, place: number, stored: Int32Array, start: number, end: number): number {
  let low = 0;
  let high = 0;
  for (let i = start; i < end; i++) {
    low |= stored[2 * i];
    high |= stored[2 * i + 1];
  }
  const bits = high === 0 ? 32 - Math.clz32(low) : 64 - Math.clz32(high);
  const width = ALIGNED_WIDTHS.find((each) => each >= bits) as number;
  let at = putHeader(output, place, RUN_KIND.direct, WIDTHS.indexOf(width), end - start);
  if (width < 8) {
    for (let i = start, bit = 0; i < end; i++, bit += width)
      output[at + (bit >> 3)] |= stored[2 * i] << (8 - width - (bit & 7));
    return at + Math.ceil((width * (end - start)) / 8);
  }
  for (let i = start; i < end; i++)
    for (let shift = width - 8; shift >= 0; shift -= 8) output[at++] = stored[2 * i + (shift >> 5)] >> (shift & 31);
  return at;
}

export function encodeIntegers(values: Int32Array | BigInt64Array, isSigned: boolean): Uint8Array {
  const words = values instanceof Int32Array ? widened(values) : wordsOf(values);
  const stored = isSigned ? zigzagged(words) : words;
  const { length } = values;
  const output = new Uint8Array(9 * length + 16);
  let at = 0;
  let unwritten = 0;
  const packUpTo = (end: number): void => {
    for (; unwritten < end; unwritten = Math.min(end, unwritten + LONGEST_RUN))
      at = putPacked(output, at, stored, unwritten, Math.min(end, unwritten + LONGEST_RUN));
  };
  for (let start = 0; start < length; ) {
    const end = stretchEnd(words, start, Math.min(length, start + LONGEST_RUN));
    if (end - start < SHORTEST_STRETCH) {
      start = Math.max(start + 1, end - 1);
      continue;
    }
    packUpTo(start);
    const step = stepAt(words, start);
    at = putHeader(output, at, RUN_KIND.delta, 0, end - start);
    at = putVarint(output, at, stored[2 * start], stored[2 * start + 1]);
    at = putVarint(output, at, (step << 1) ^ (step >> 31), 0);
    start = end;
    unwritten = end;
  }
  packUpTo(length);
  return output.subarray(0, at);
}
