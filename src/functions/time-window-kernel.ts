import type { FixedVector, ListVector, Vector } from "../columns/vector.ts";
import { WORD_RANGE, wordsOf } from "../columns/words.ts";
import type { GeneratorKernel } from "./declaration.ts";

/** With more windows to a row, the lists of one batch would be too large to make at once. */
const MOST_WINDOWS = 64n;

/** Below this, a time and a duration in microseconds add up exactly as numbers. It is the year 2112. */
const EXACT = 2 ** 52;

/** Gives each row the list of its windows, the latest first. */
export function timeWindowKernel(size: bigint, slide: bigint, offset: bigint): GeneratorKernel | undefined {
  if (size > MOST_WINDOWS * slide || size >= EXACT) return undefined;
  const most = Number((size + slide - 1n) / slide);
  const listOf = ([times]: readonly Vector[], length: number): ListVector => {
    const { values, validity } = times as FixedVector<BigInt64Array>;
    const offsets = new Int32Array(length + 1);
    const starts = new BigInt64Array(most * length);
    const ends = new BigInt64Array(most * length);
    fillWindows(values, validity, offsets, starts, ends, Number(size), Number(slide), Number(offset));
    const count = offsets[length];
    const children = [starts, ends].map(
      (edges): Vector => ({ layout: "fixed", length: count, validity: undefined, values: edges.subarray(0, count) }),
    );
    const elements: Vector = { layout: "struct", length: count, validity: undefined, children };
    return { layout: "list", length, validity: undefined, offsets, elements };
  };
  return { listOf, columnsOf: (elements) => [elements] };
}

function fillWindows(
  times: BigInt64Array,
  validity: Uint8Array | undefined,
  offsets: Int32Array,
  starts: BigInt64Array,
  ends: BigInt64Array,
  size: number,
  slide: number,
  offset: number,
): void {
  const timeWords = wordsOf(times);
  const startWords = wordsOf(starts);
  const endWords = wordsOf(ends);
  let count = 0;
  let latest = Number.POSITIVE_INFINITY;
  for (let row = 0; row + 1 < offsets.length; offsets[++row] = count) {
    if (validity && validity[row] === 0) continue;
    const time = timeWords[2 * row + 1] * WORD_RANGE + (timeWords[2 * row] >>> 0);
    if (Math.abs(time) >= EXACT) {
      const past = Number((((times[row] - BigInt(offset)) % BigInt(slide)) + BigInt(slide)) % BigInt(slide));
      for (let back = past; back < size; back += slide) {
        starts[count] = times[row] - BigInt(back);
        ends[count++] = times[row] + BigInt(size - back);
      }
      continue;
    }
    // Neighbours mostly share their windows, and a remainder is slow.
    if (time < latest || time >= latest + slide) latest = time - ((((time - offset) % slide) + slide) % slide);
    for (let start = latest; start + size > time; start -= slide, count++) {
      startWords[2 * count] = start;
      startWords[2 * count + 1] = Math.floor(start / WORD_RANGE);
      endWords[2 * count] = start + size;
      endWords[2 * count + 1] = Math.floor((start + size) / WORD_RANGE);
    }
  }
}
