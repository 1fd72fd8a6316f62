import { spend } from "../../guard/guard.ts";
import { allowAnother } from "../../guard/sizes.ts";
import type { Hash } from "./keys.ts";

export const ALL = 2n ** 63n - 1n;

export const isLgSize = (lgSize: number): boolean => lgSize >= 4 && lgSize <= 26;

/** What theta and tuple sketches share: the hashes below `theta` of a set's members, each with a summary. */
export class Sample<Summary> {
  constructor(
    public theta = ALL,
    readonly entries = new Map<bigint, Summary>(),
  ) {}

  /** One that has dropped all its hashes still stands for some members. */
  get isEmpty(): boolean {
    return this.theta === ALL && this.entries.size === 0;
  }

  get fraction(): number {
    return Number(this.theta) / Number(ALL);
  }

  get estimate(): number {
    return this.entries.size && this.entries.size / this.fraction;
  }

  sortedHashes(): BigUint64Array {
    spend(this.entries.size);
    return BigUint64Array.from(this.entries.keys()).sort();
  }

  /** Keeps at most this many of the least hashes. */
  trim(size: number): this {
    return this.entries.size > size ? this.below(this.sortedHashes()[size]) : this;
  }

  /** Notes a member. It is trimmed now and then, and not at once. */
  put([first]: Hash, size: number, summarize: (known: Summary | undefined) => Summary): void {
    const hash = first >> 1n;
    if (hash >= this.theta) return;
    allowAnother(this.entries.size);
    this.entries.set(hash, summarize(this.entries.get(hash)));
    if (this.entries.size > (15 / 8) * size) this.trim(size);
  }

  unite(other: Sample<Summary>, size: number, combine: (a: Summary, b: Summary) => Summary): this {
    this.below(other.theta);
    spend(other.entries.size);
    for (const [hash, summary] of other.entries) {
      const own = this.entries.get(hash);
      if (hash < this.theta) this.entries.set(hash, own === undefined ? summary : combine(own, summary));
    }
    return this.entries.size > 2 * size ? this.trim(size) : this;
  }

  intersect(other: Sample<Summary>, combine: (a: Summary, b: Summary) => Summary): Sample<Summary> {
    if (this.isEmpty || other.isEmpty) return new Sample();
    spend(this.entries.size);
    for (const [hash, own] of this.below(other.theta).entries) {
      const summary = other.entries.get(hash);
      if (summary === undefined) this.entries.delete(hash);
      else this.entries.set(hash, combine(own, summary));
    }
    return this;
  }

  subtract(other: Sample<unknown>): this {
    if (this.isEmpty) return this;
    spend(other.entries.size);
    for (const hash of other.entries.keys()) this.entries.delete(hash);
    return this.below(other.theta);
  }

  /** A copy, with other summaries. */
  map<Other>(change: (summary: Summary) => Other): Sample<Other> {
    return new Sample(this.theta, new Map(Array.from(this.entries, ([hash, summary]) => [hash, change(summary)])));
  }

  private below(theta: bigint): this {
    if (theta >= this.theta) return this;
    this.theta = theta;
    spend(this.entries.size);
    for (const hash of this.entries.keys()) if (hash >= theta) this.entries.delete(hash);
    return this;
  }
}

/** The states of an intersection: none yet, or that of all so far. */
export function intersecting<Summary>(
  decode: (bytes: Uint8Array) => Sample<Summary>,
  encode: (sample: Sample<Summary>) => Uint8Array,
  combine: (a: Summary, b: Summary) => Summary,
) {
  let sample: Sample<Summary> | undefined;
  return {
    add(bytes: Uint8Array) {
      sample = sample?.intersect(decode(bytes), combine) ?? decode(bytes);
    },
    result: () => encode(sample ?? new Sample()),
  };
}
