import { sortDoubles } from "../../kernels/numbers.ts";

/** Each kept value is three numbers: itself, how many values it stands for, and how much higher its rank might be. */
type Entries = Float64Array;

const VALUE = 0;
const GAP = 1;
const SLACK = 2;
const WIDTH = 3;

/** How many values wait before they are folded in. It is Spark's figure, since the answers depend on it. */
const PENDING_LIMIT = 50_000;

/** Greenwald and Khanna's summary: any quantile, to within `error` times the count in rank, in bounded memory. */
export class QuantileSummary {
  private entries: Entries = new Float64Array(0);
  private folded = 0;
  private pending: number[] = [];

  constructor(private readonly error: number) {}

  get count(): number {
    return this.folded + this.pending.length;
  }

  add(value: number): void {
    if (this.pending.push(value) < PENDING_LIMIT) return;
    this.entries = this.withPending();
    this.folded = this.count;
    this.pending = [];
  }

  /** Answers for the values so far, of which there must be some. */
  quantiles(): (fraction: number) => number {
    const { count, error } = this;
    const entries = this.pending.length ? this.withPending() : this.entries;
    let widest = 0;
    for (let at = 0; at < entries.length; at += WIDTH)
      widest = Math.max(widest, entries[at + GAP] + entries[at + SLACK]);
    const tolerance = Math.floor(widest / 2);
    const greatest = entries[entries.length - WIDTH];
    return (fraction) => {
      if (fraction <= error) return entries[VALUE];
      if (fraction >= 1 - error) return greatest;
      const wanted = Math.ceil(fraction * count);
      for (let at = 0, rank = 0; at < entries.length; at += WIDTH) {
        rank += entries[at + GAP];
        if (rank + entries[at + SLACK] - tolerance <= wanted && wanted <= rank + tolerance) return entries[at];
      }
      return greatest;
    };
  }

  private withPending(): Entries {
    const merged = mergedWith(this.entries, sortDoubles(new Float64Array(this.pending)), this.folded, this.error);
    return compressed(merged, 2 * this.error * this.count);
  }
}

function mergedWith(entries: Entries, sorted: Float64Array, folded: number, error: number): Entries {
  const merged = new Float64Array(entries.length + WIDTH * sorted.length);
  let next = 0;
  let end = 0;
  for (let i = 0; i < sorted.length; i++, end += WIDTH) {
    for (; next < entries.length && entries[next] <= sorted[i]; next += WIDTH, end += WIDTH)
      copy(entries, next, merged, end);
    const isExtreme = end === 0 || (next === entries.length && i === sorted.length - 1);
    merged[end] = sorted[i];
    merged[end + GAP] = 1;
    merged[end + SLACK] = isExtreme ? 0 : Math.floor(2 * error * (folded + i + 1));
  }
  merged.set(entries.subarray(next), end);
  return merged;
}

/** From the top down, each entry absorbs those below it while the limit allows. It overwrites `entries`. */
function compressed(entries: Entries, limit: number): Entries {
  let above = entries.length - WIDTH;
  for (let at = above - WIDTH; at >= 0; at -= WIDTH) {
    if (at > 0 && entries[at + GAP] + entries[above + GAP] + entries[above + SLACK] < limit) {
      entries[above + GAP] += entries[at + GAP];
    } else {
      above -= WIDTH;
      copy(entries, at, entries, above);
    }
  }
  // Spark loses the least value when the next one that it keeps is NaN.
  return entries.slice(Number.isNaN(entries[above + WIDTH]) ? above + WIDTH : above);
}

function copy(source: Entries, from: number, target: Entries, to: number): void {
  for (let i = 0; i < WIDTH; i++) target[to + i] = source[from + i];
}
