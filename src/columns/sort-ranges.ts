import type { Direction } from "./compare.ts";
import { prefixesOf, stemOf } from "./sort-prefix.ts";
import type { Vector } from "./vector.ts";

/** Ranges of a sort key that follow each other in its order. Equal keys share one, so some may be empty. Plain data. */
export interface RangeBounds {
  readonly direction: Direction;
  readonly stem: Uint8Array | undefined;
  /** The least prefix of each. They are a power of two in number. */
  readonly starts: Float64Array;
}

/** So many ranges with about equal shares of a sample, which must not be empty. Nested keys have none. */
export function boundsOf(sample: Vector, direction: Direction, count: number): RangeBounds | undefined {
  const stem = stemOf(sample);
  const prefixes = prefixesOf(sample, direction, stem)?.sort();
  if (!prefixes) return undefined;
  const starts = Float64Array.from({ length: count }, (_, i) => prefixes[Math.floor((i * prefixes.length) / count)]);
  return { direction, stem, starts };
}

/** The range of each row. */
export function rangesOf(key: Vector, { direction, stem, starts }: RangeBounds): Int32Array {
  const prefixes = prefixesOf(key, direction, stem) as Float64Array;
  const ranges = new Int32Array(prefixes.length);
  for (let from = 0; from < ranges.length; from += ROWS_A_SEARCH) {
    const end = Math.min(ranges.length, from + ROWS_A_SEARCH);
    for (let step = starts.length >> 1; step > 0; step >>= 1) stepOn(prefixes, starts, step, ranges, from, end);
  }
  return ranges;
}

/** The share of the rows that the fullest range has. */
export function largestShare(key: Vector, bounds: RangeBounds): number {
  const counts = new Int32Array(bounds.starts.length);
  for (const range of rangesOf(key, bounds)) counts[range]++;
  return Math.max(...counts) / key.length;
}

/** These stay in the CPU's cache from one step to the next. */
const ROWS_A_SEARCH = 2048;

/** One step of a binary search for each row, with no branch and no row waiting for another. */
function stepOn(
  prefixes: Float64Array,
  starts: Float64Array,
  step: number,
  ranges: Int32Array,
  from: number,
  end: number,
): void {
  // @unroll
  for (let row = from; row < end; row++) ranges[row] += step & -+(prefixes[row] >= starts[ranges[row] + step]);
}
