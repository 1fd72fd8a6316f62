const NEXT = 0;
const END = 1;
const ABANDONED = 2;

/** Hands out the morsels of one job, each to whichever thread asks first. */
export class Claims {
  constructor(readonly counters: BigInt64Array = new BigInt64Array(new SharedArrayBuffer(24))) {}

  /** The next morsel, or `undefined` if no more may be begun for now. */
  claim(): number | undefined {
    const { counters } = this;
    for (;;) {
      const next = Atomics.load(counters, NEXT);
      if (next >= Atomics.load(counters, END)) return undefined;
      if (Atomics.compareExchange(counters, NEXT, next, next + 1n) === next) return Number(next);
    }
  }

  /** Lets the morsels before `end` be begun. */
  allow(end: number): void {
    Atomics.store(this.counters, END, BigInt(end));
  }

  /** Nobody waits any longer, not even for the morsels that have been begun. */
  abandon(): void {
    this.allow(0);
    Atomics.store(this.counters, ABANDONED, 1n);
  }

  get isAbandoned(): boolean {
    return Atomics.load(this.counters, ABANDONED) === 1n;
  }
}
