import { settle } from "../../columns/deferred.ts";
import { areDense, type Bounds, DenseKeys, integerBounds, type Matches } from "../../columns/dense-keys.ts";
import { type FilledTable, KeyTable } from "../../columns/key-table.ts";
import { type GroupedRows, groupRows, isEveryRow, mapRows, pick } from "../../columns/rows.ts";
import { slice, takeRows } from "../../columns/select.ts";
import type { Steps } from "../../columns/steps.ts";
import type { Vector } from "../../columns/vector.ts";
import { roomFor } from "../../kernels/room.ts";
import type { Candidates, Pairs } from "./candidates.ts";

const ROWS_A_STEP = 1 << 16;

/** A large build side is put together in shared memory, on the chance that other threads will probe it. */
export const isWorthSharing = (rows: number): boolean => rows >= ROWS_A_STEP / 2;

/** Whether a bitmap alone indexes these keys. */
export const suitsBitmap = (
  keys: readonly Vector[],
  matchesNull: readonly boolean[],
  bounds: readonly (Bounds | undefined)[],
): boolean => keys.length === 1 && !(matchesNull[0] && keys[0].validity) && areDense(bounds[0], keys[0].length);

/** One column of a key of several, whose bitmap turns most probe rows away before they are hashed. */
interface Sieve {
  readonly position: number;
  readonly keys: DenseKeys;
}

/** The build rows by key. With no key columns they are all one group, which makes a nested loop. */
export class HashIndex {
  private constructor(
    private readonly table: KeyTable | DenseKeys,
    private readonly sieve: Sieve | undefined,
    /** The rows of each id, if any key is repeated. */
    readonly groups?: GroupedRows,
    /** Otherwise the row of each id, unless that is the id itself. */
    private readonly rowOfId?: Int32Array,
  ) {}

  /** Without `needsRows` the index can only say whether a key is there. */
  static *build(
    keys: readonly Vector[],
    length: number,
    matchesNull: readonly boolean[],
    needsRows: boolean,
    bounds: readonly (Bounds | undefined)[] = keys.map(integerBounds),
    filled?: FilledTable,
  ): Steps<HashIndex> {
    const shared = isWorthSharing(length);
    const bitmaps = keys.map((key, i) =>
      matchesNull[i] && key.validity ? undefined : DenseKeys.of(key, bounds[i], shared),
    );
    const dense = keys.length === 1 ? bitmaps[0] : undefined;
    if (dense && !needsRows) return new HashIndex(dense, undefined);
    const sieve = dense ? undefined : finestSieve(bitmaps);
    if (filled) {
      const groups = needsRows && hasRepeats(filled.ids) ? groupRows(filled.ids, length) : undefined;
      return new HashIndex(filled.table, sieve, groups);
    }
    const table = dense ?? new KeyTable(matchesNull, { rows: keys.length > 0 ? length : 0, shared });
    const ids = new Int32Array(length);
    // The table may go to other threads, and a shortcut cannot.
    keys.forEach(settle);
    for (let start = 0; start < length; start += ROWS_A_STEP) {
      const end = Math.min(length, start + ROWS_A_STEP);
      const some = keys.map((key) => slice(key, start, end));
      ids.set(table instanceof DenseKeys ? table.idsOfOwn(some[0]) : table.insert(some, end - start), start);
      if (end < length) yield;
    }
    if (!needsRows || isEveryRow(ids, length)) return new HashIndex(table, sieve);
    const groups = groupRows(ids, table.size);
    return groups.rows.length > table.size
      ? new HashIndex(table, sieve, groups)
      : new HashIndex(table, sieve, undefined, groups.rows);
  }

  /** An index that has come from another thread, with its methods back. */
  static revived({ table, sieve, groups, rowOfId }: HashIndex): HashIndex {
    if (!("least" in table)) KeyTable.revive(table);
    return new HashIndex(
      "least" in table ? Object.setPrototypeOf(table, DenseKeys.prototype) : table,
      sieve && { ...sieve, keys: Object.setPrototypeOf(sieve.keys, DenseKeys.prototype) },
      groups,
      rowOfId,
    );
  }

  get isBitmap(): boolean {
    return this.table instanceof DenseKeys;
  }

  /** The probe rows whose key is known. */
  matches(keys: readonly Vector[], length: number): Matches {
    const { table, sieve } = this;
    if (table instanceof DenseKeys) return table.matches(keys[0]);
    const likely = sieve?.keys.matches(keys[sieve.position]).rows;
    if (!likely || 2 * likely.length > length) return known(table.find(keys, length));
    const likelyKeys = keys.map((key) => takeRows(key, likely, false));
    const { rows, ids } = known(table.find(likelyKeys, likely.length));
    return { rows: pick(likely, rows), ids };
  }

  candidates(keys: readonly Vector[], length: number): Candidates {
    const starts = new Int32Array(length);
    const ends = new Int32Array(length);
    const { rows, ids } = this.matches(keys, length);
    fillRanges(rows, ids, this.groups?.starts, starts, ends);
    return { starts, ends, rows: this.groups?.rows ?? this.rowOfId };
  }

  /** As `candidates`, for just the probe rows that have any. */
  candidatesOfMatches(
    keys: readonly Vector[],
    length: number,
  ): { readonly matched: Int32Array; readonly candidates: Candidates } {
    const { rows: matched, ids } = this.matches(keys, length);
    const { groups } = this;
    const starts = groups ? pick(groups.starts, ids) : ids;
    const ends = groups ? pick(groups.starts.subarray(1), ids) : mapRows(ids, (id) => id + 1);
    return { matched, candidates: { starts, ends, rows: groups?.rows ?? this.rowOfId } };
  }

  /** The candidates as pairs, when no key is repeated and so there are no more of them than probe rows. */
  uniquePairs(keys: readonly Vector[], length: number): Pairs {
    const { rows, ids } = this.matches(keys, length);
    return { probeRows: rows, buildRows: this.rowOfId ? pick(this.rowOfId, ids) : ids };
  }
}

/** Given each row's first row with the same key, or -1. */
function hasRepeats(firstRows: Int32Array): boolean {
  // @unroll
  for (let row = 0; row < firstRows.length; row++) if (firstRows[row] !== row && firstRows[row] >= 0) return true;
  return false;
}

function finestSieve(bitmaps: readonly (DenseKeys | undefined)[]): Sieve | undefined {
  const sieves = bitmaps.flatMap((keys, position) => (keys && keys.density < 0.5 ? [{ position, keys }] : []));
  return sieves.sort((a, b) => a.keys.density - b.keys.density)[0];
}

/** From an id or -1 for each row. It uses up `ids`. */
function known(ids: Int32Array): Matches {
  const rows = new Int32Array(roomFor(4 * ids.length));
  const count = keepFound(ids, rows);
  return { rows: rows.subarray(0, count), ids: ids.subarray(0, count) };
}

function keepFound(ids: Int32Array, rows: Int32Array): number {
  let count = 0;
  // @unroll
  for (let row = 0; row < ids.length; row++) {
    const id = ids[row];
    rows[count] = row;
    ids[count] = id;
    count += ~id >>> 31;
  }
  return count;
}

function fillRanges(
  rows: Int32Array,
  ids: Int32Array,
  groupStarts: Int32Array | undefined,
  starts: Int32Array,
  ends: Int32Array,
) {
  // @unroll
  for (let i = 0; i < rows.length; i++) {
    const id = ids[i];
    starts[rows[i]] = groupStarts ? groupStarts[id] : id;
    ends[rows[i]] = groupStarts ? groupStarts[id + 1] : id + 1;
  }
}
