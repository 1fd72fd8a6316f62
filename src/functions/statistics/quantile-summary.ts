/** A kept value: `gap` is how many values it stands for, and `slack` how much higher its rank might be. */
interface Entry {
  readonly value: number;
  gap: number;
  readonly slack: number;
}

/** How many values wait before they are folded in. It is Spark's figure, since the answers depend on it. */
const PENDING_LIMIT = 50_000;

/** Greenwald and Khanna's summary: any quantile, to within `error` times the count in rank, in bounded memory. */
export class QuantileSummary {
  private entries: readonly Entry[] = [];
  private folded = 0;
  private pending: number[] = [];

  constructor(private readonly error: number) {}

  get count(): number {
    return this.folded + this.pending.length;
  }

  add(value: number): void {
    if (this.pending.push(value) < PENDING_LIMIT) return;
    this.entries = this.compressed(this.withPending());
    this.folded = this.count;
    this.pending = [];
  }

  /** Answers for the values so far, of which there must be some. */
  quantiles(): (fraction: number) => number {
    const { count, error } = this;
    const entries = this.pending.length ? this.compressed(this.withPending()) : this.entries;
    const tolerance = Math.floor(entries.reduce((widest, { gap, slack }) => Math.max(widest, gap + slack), 0) / 2);
    const greatest = entries[entries.length - 1].value;
    return (fraction) => {
      if (fraction <= error) return entries[0].value;
      if (fraction >= 1 - error) return greatest;
      const wanted = Math.ceil(fraction * count);
      let rank = 0;
      for (const { value, gap, slack } of entries) {
        rank += gap;
        if (rank + slack - tolerance <= wanted && wanted <= rank + tolerance) return value;
      }
      return greatest;
    };
  }

  private withPending(): Entry[] {
    const { entries, folded, error } = this;
    const merged: Entry[] = [];
    let next = 0;
    new Float64Array(this.pending).sort().forEach((value, i, { length }) => {
      while (next < entries.length && entries[next].value <= value) merged.push(entries[next++]);
      const isExtreme = merged.length === 0 || (next === entries.length && i === length - 1);
      merged.push({ value, gap: 1, slack: isExtreme ? 0 : Math.floor(2 * error * (folded + i + 1)) });
    });
    return merged.concat(entries.slice(next));
  }

  /** From the top down, each entry absorbs those below it while the error allows. */
  private compressed(entries: readonly Entry[]): Entry[] {
    const limit = 2 * this.error * this.count;
    const kept = [{ ...entries[entries.length - 1] }];
    for (let i = entries.length - 2; i >= 0; i--) {
      const above = kept[kept.length - 1];
      if (i > 0 && entries[i].gap + above.gap + above.slack < limit) above.gap += entries[i].gap;
      else kept.push({ ...entries[i] });
    }
    // Spark loses the least value when the next one that it keeps is NaN.
    if (kept.length > 1 && Number.isNaN(kept[kept.length - 2].value)) kept.pop();
    return kept.reverse();
  }
}
