import type { Vector } from "../../columns/vector.ts";
import { WORD_RANGE, wordsOf } from "../../columns/words.ts";

/** A vector's values as doubles that never order the other way, with `absent` for NULL; if its type allows that. */
export function roughly(vector: Vector, absent: number): Float64Array | undefined {
  if (vector.layout !== "fixed") return undefined;
  const { values, validity, length } = vector;
  const numbers = new Float64Array(length);
  if (values instanceof BigInt64Array) {
    const words = wordsOf(values);
    // @unroll
    for (let row = 0; row < length; row++) numbers[row] = words[2 * row + 1] * WORD_RANGE + (words[2 * row] >>> 0);
  } else {
    numbers.set(values);
    for (let row = 0; row < length; row++) if (Number.isNaN(numbers[row])) numbers[row] = Number.POSITIVE_INFINITY;
  }
  if (validity) for (let row = 0; row < length; row++) if (!validity[row]) numbers[row] = absent;
  return numbers;
}

/** Numbers that ascend within each group, searched for many rows at once so that the cache misses overlap. */
export class SortedNumbers {
  /** With a single group: for each equal slice of the numbers' range, where its numbers begin. */
  private readonly slices: Int32Array | undefined;
  private readonly least: number;
  private readonly scale: number;

  constructor(
    private readonly numbers: Float64Array,
    isOneGroup: boolean,
  ) {
    this.least = numbers[0];
    this.scale = numbers.length / ((numbers.findLast(Number.isFinite) ?? this.least) - this.least);
    if (!isOneGroup || !Number.isFinite(this.scale) || this.scale === 0) return;
    this.slices = new Int32Array(numbers.length + 2);
    for (let at = 0; at < numbers.length; at++) this.slices[this.sliceOf(numbers[at]) + 1]++;
    for (let slice = 1; slice < this.slices.length; slice++) this.slices[slice] += this.slices[slice - 1];
  }

  /** Moves each end back to just after the last number that is at most that row's bound. */
  cut(starts: Int32Array, ends: Int32Array, bounds: Float64Array): void {
    const { numbers, slices } = this;
    const lows = starts.slice();
    // @unroll
    for (let row = 0; slices && row < ends.length; row++) {
      if (starts[row] === ends[row]) continue;
      const slice = this.sliceOf(bounds[row]);
      lows[row] = slices[slice];
      ends[row] = slices[slice + 1];
    }
    for (let open = true; open; ) {
      open = false;
      // @unroll
      for (let row = 0; row < ends.length; row++) {
        const low = lows[row];
        const high = ends[row];
        if (low === high) continue;
        open = true;
        const middle = (low + high) >>> 1;
        // All ones or zero, since a branch here would be mispredicted half the time.
        const fits = -(numbers[middle] <= bounds[row]);
        lows[row] = low + ((middle + 1 - low) & fits);
        ends[row] = middle + ((high - middle) & fits);
      }
    }
  }

  private sliceOf(number: number): number {
    return Math.max(0, Math.min(this.numbers.length, (number - this.least) * this.scale)) | 0;
  }
}
