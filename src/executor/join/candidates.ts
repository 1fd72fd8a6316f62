/** Probe row `i` may match the build rows `rows[starts[i] .. ends[i]]`. Without `rows`, positions are the rows. */
export interface Candidates {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly rows: Int32Array | undefined;
}

export interface Pairs {
  readonly probeRows: Int32Array;
  readonly buildRows: Int32Array;
}

/** Spells candidates out as pairs of rows, a bounded number at a time. */
export class PairCursor {
  /** Every probe row before this one has had all its pairs. */
  row = 0;
  private taken = 0;
  private remaining = 0;

  constructor(private readonly candidates: Candidates) {
    const { starts, ends } = candidates;
    for (let row = 0; row < starts.length; row++) this.remaining += ends[row] - starts[row];
  }

  get done(): boolean {
    return this.row === this.candidates.starts.length;
  }

  /** Passes over the probe rows that are flagged in `settled`. */
  next(most: number, settled?: Uint8Array): Pairs {
    const { starts, ends, rows } = this.candidates;
    const capacity = Math.min(most, this.remaining);
    const [probeRows, buildRows] = [new Int32Array(capacity), new Int32Array(capacity)];
    let { row, taken } = this;
    let count = 0;
    for (; row < starts.length; row++, taken = 0) {
      if (settled?.[row]) continue;
      let at = starts[row] + taken;
      for (const end = Math.min(ends[row], at + capacity - count); at < end; at++, count++) {
        probeRows[count] = row;
        buildRows[count] = rows ? rows[at] : at;
      }
      taken = at - starts[row];
      if (at < ends[row]) break;
    }
    this.row = row;
    this.taken = taken;
    this.remaining -= count;
    return { probeRows: probeRows.subarray(0, count), buildRows: buildRows.subarray(0, count) };
  }
}
