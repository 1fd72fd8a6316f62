import { spend } from "../../guard/guard.ts";
import { avalanche } from "./keys.ts";

// DataSketches' frequent items: Misra and Gries' counters, which all lose their median when there are too many. Which
// items stay, and the order of ties, follow from the layout of its hash table, so this one is laid out the same.

export type Item = boolean | number | bigint | string;

export interface Counter {
  readonly item: Item;
  readonly hash: number;
  count: number;
}

const LOAD = 0.75;
const MOST_SAMPLES = 1024;

export class FrequentItems {
  private slots = new Array<Counter | undefined>(8).fill(undefined);
  private size = 0;
  /** What every counter has lost. */
  private lost = 0;

  constructor(
    private readonly mostSlots: number,
    /** Java's `hashCode`. */
    private readonly hashCode: (item: Item) => number,
  ) {}

  add(item: Item, count = 1): void {
    const hash = Number(BigInt.asIntN(32, avalanche(BigInt.asUintN(64, BigInt(this.hashCode(item))))));
    this.place({ item, hash, count });
    if (this.size <= LOAD * this.slots.length) return;
    if (this.slots.length < this.mostSlots) this.rebuild(this.slots, 2 * this.slots.length);
    else this.purge();
  }

  /** The other has been stored and read again on its way, which lays it out anew. */
  merge(other: FrequentItems): this {
    other.rebuild(other.slots, other.slots.length);
    for (const { item, count } of other.scattered()) this.add(item, count);
    this.lost += other.lost;
    return this;
  }

  /** Those that are surely frequent, the most frequent first, with the most that they may have occurred. */
  frequent(): Counter[] {
    const sure = this.scattered().filter(({ count }) => count >= this.lost);
    return sure.map((counter) => ({ ...counter, count: counter.count + this.lost })).sort((a, b) => b.count - a.count);
  }

  private place(counter: Counter): void {
    const { slots } = this;
    let at = counter.hash & (slots.length - 1);
    for (; slots[at] && !Object.is(slots[at]?.item, counter.item); at = (at + 1) & (slots.length - 1)) spend();
    const known = slots[at];
    if (known) known.count += counter.count;
    else this.size++;
    slots[at] ??= counter;
  }

  private rebuild(counters: readonly (Counter | undefined)[], length: number): void {
    this.slots = new Array(length).fill(undefined);
    this.size = 0;
    for (const counter of counters) if (counter && counter.count > 0) this.place(counter);
  }

  private purge(): void {
    const { slots } = this;
    const counters = slots.filter((counter) => counter !== undefined);
    const samples = Float64Array.from(
      counters.slice(0, Math.min(MOST_SAMPLES, LOAD * slots.length)),
      ({ count }) => count,
    );
    const median = samples.sort()[samples.length >> 1];
    for (const counter of counters) counter.count -= median;
    this.lost += median;
    // Starting at a gap keeps the order within each run of slots.
    const gap = slots.indexOf(undefined);
    this.rebuild([...slots.slice(gap), ...slots.slice(0, gap)], slots.length);
  }

  private scattered(): Counter[] {
    const { length } = this.slots;
    const stride = Math.floor((length * (Math.sqrt(5) - 1)) / 2) | 1;
    spend(length);
    return this.slots.flatMap((_, i) => this.slots[Math.imul(i, stride) & (length - 1)] ?? []);
  }
}
