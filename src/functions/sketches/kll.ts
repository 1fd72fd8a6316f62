import { spend } from "../../guard/guard.ts";

// The KLL quantile sketch of Karnin, Lang and Liberty, with the sizes that Apache DataSketches gives its levels.

export type Item = number | bigint;

export const LEAST_WIDTH = 8;

const ascending = (a: Item, b: Item): number => (a < b ? -1 : a > b ? 1 : 0);

/** Each level is two thirds of the one above. */
function widthAt(k: number, depth: number): number {
  const doubled = ((2n * BigInt(k)) << BigInt(depth)) / 3n ** BigInt(depth);
  return Math.max(LEAST_WIDTH, Number((doubled + 1n) >> 1n));
}

export class Kll {
  count = 0;
  min: Item = Number.NaN;
  max: Item = Number.NaN;
  /** The least `k` of the sketches that have lost items on their way into this one. */
  leastK: number;
  /** An item of level `i` stands for 2^i. Level 0 is in order of arrival, and the others are sorted. */
  levels: Item[][] = [[]];
  private widths: number[] = [];
  /** DataSketches tosses a coin for which half to keep. This one is seeded, so that answers repeat. */
  private coin = 1;

  constructor(readonly k: number) {
    this.leastK = k;
  }

  get retained(): number {
    return this.levels.reduce((sum, level) => sum + level.length, 0);
  }

  get capacity(): number {
    while (this.widths.length < this.levels.length) this.widths.unshift(widthAt(this.k, this.widths.length));
    return this.widths.reduce((a, b) => a + b);
  }

  add(item: Item): void {
    if (Number.isNaN(item)) return;
    this.note(item, item, 1);
    this.push(item);
  }

  merge(other: Kll): this {
    if (other.count === 0) return this;
    spend(other.retained);
    this.note(other.min, other.max, other.count);
    for (const item of other.levels[0].toReversed()) this.push(item);
    for (const [i, level] of other.levels.entries()) if (i > 0) this.raise(i, level);
    while (this.retained > this.capacity) this.compact();
    if (other.levels.length > 1) this.leastK = Math.min(this.leastK, other.leastK);
    return this;
  }

  /** The items in order, each with how many values are not above it. The true extremes are among them. */
  ranked(): { item: Item; rank: number }[] {
    spend(this.retained);
    const items = this.levels.flatMap((level, i) => level.map((item) => ({ item, rank: 2 ** i })));
    items.sort((a, b) => ascending(a.item, b.item));
    for (let i = 1; i < items.length; i++) items[i].rank += items[i - 1].rank;
    const last = items[items.length - 1];
    if (last.item !== this.max) items.push({ item: this.max, rank: last.rank-- });
    return items[0].item === this.min ? items : [{ item: this.min, rank: 1 }, ...items];
  }

  private note(min: Item, max: Item, count: number): void {
    if (this.count === 0 || min < this.min) this.min = min;
    if (this.count === 0 || max > this.max) this.max = max;
    this.count += count;
  }

  private push(item: Item): void {
    if (this.retained >= this.capacity) this.compact();
    this.levels[0].push(item);
  }

  private raise(level: number, items: readonly Item[]): void {
    this.levels[level] = (this.levels[level] ?? []).concat(items).sort(ascending);
  }

  /** Moves every other item of the lowest full level up, and drops the rest. */
  private compact(): void {
    const full = this.levels.findIndex((level, i) => level.length >= this.widths[i]);
    const items = this.levels[full];
    this.levels[full] = items.splice(full === 0 ? items.length - (items.length % 2) : 0, items.length % 2);
    this.coin = (Math.imul(this.coin, 1664525) + 1013904223) | 0;
    const kept = this.coin >>> 31;
    this.raise(
      full + 1,
      items.sort(ascending).filter((_, i) => i % 2 === kept),
    );
  }
}
