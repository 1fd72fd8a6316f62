import { DenseKeys } from "../../columns/dense-keys.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { type GroupedRows, groupRows } from "../../columns/rows.ts";
import { slice } from "../../columns/select.ts";
import type { Steps } from "../../columns/steps.ts";
import type { Vector } from "../../columns/vector.ts";
import { roomFor } from "../../columns/words.ts";
import type { Candidates, Pairs } from "./candidates.ts";

const ROWS_A_STEP = 1 << 16;

/** The build rows by key. With no key columns they are all one group, which makes a nested loop. */
export class HashIndex {
  private constructor(
    private readonly table: KeyTable | DenseKeys,
    /** The rows of each id, if any key is repeated. */
    readonly groups: GroupedRows | undefined,
    /** Otherwise the row of each id, unless that is the id itself. */
    private readonly rowOfId: Int32Array | undefined,
  ) {}

  /** Without `needsRows` the index can only say whether a key is there. */
  static *build(
    keys: readonly Vector[],
    length: number,
    matchesNull: readonly boolean[],
    needsRows: boolean,
  ): Steps<HashIndex> {
    const dense = keys.length === 1 && !(matchesNull[0] && keys[0].validity) ? DenseKeys.of(keys[0]) : undefined;
    if (dense && !needsRows) return new HashIndex(dense, undefined, undefined);
    const table = dense ?? new KeyTable(matchesNull, keys.length > 0 ? length : 0);
    const ids = new Int32Array(length);
    for (let start = 0; start < length; start += ROWS_A_STEP) {
      const end = Math.min(length, start + ROWS_A_STEP);
      const some = keys.map((key) => slice(key, start, end));
      ids.set(table instanceof DenseKeys ? table.find(some) : table.insert(some, end - start), start);
      if (end < length) yield;
    }
    if (!needsRows || ids.every((id, row) => id === row)) return new HashIndex(table, undefined, undefined);
    const groups = groupRows(ids, table.size);
    return groups.rows.length > table.size
      ? new HashIndex(table, groups, undefined)
      : new HashIndex(table, undefined, groups.rows);
  }

  /** Gives an index that has come from another thread its methods back. */
  static revive(copy: HashIndex): void {
    Object.setPrototypeOf(copy, HashIndex.prototype);
    if ("least" in copy.table) Object.setPrototypeOf(copy.table, DenseKeys.prototype);
    else KeyTable.revive(copy.table);
  }

  /** For each probe row, a number that is negative if its key is unknown. */
  find(keys: readonly Vector[], length: number): Int32Array {
    return this.table.find(keys, length);
  }

  candidates(keys: readonly Vector[], length: number): Candidates {
    const starts = this.find(keys, length);
    const ends = new Int32Array(length);
    const groupStarts = this.groups?.starts;
    for (let row = 0; row < length; row++) {
      const id = starts[row];
      if (id < 0) {
        starts[row] = 0;
      } else if (groupStarts) {
        starts[row] = groupStarts[id];
        ends[row] = groupStarts[id + 1];
      } else {
        ends[row] = id + 1;
      }
    }
    return { starts, ends, rows: this.groups?.rows ?? this.rowOfId };
  }

  /** The candidates as pairs, when no key is repeated and so there are no more of them than probe rows. */
  uniquePairs(keys: readonly Vector[], length: number): Pairs {
    const buildRows = this.find(keys, length);
    const probeRows = new Int32Array(roomFor(4 * length));
    let count = 0;
    for (let row = 0; row < length; row++) {
      const id = buildRows[row];
      probeRows[count] = row;
      buildRows[count] = id;
      count += (id >>> 31) ^ 1;
    }
    const { rowOfId } = this;
    if (rowOfId) for (let i = 0; i < count; i++) buildRows[i] = rowOfId[buildRows[i]];
    return { probeRows: probeRows.subarray(0, count), buildRows: buildRows.subarray(0, count) };
  }
}
