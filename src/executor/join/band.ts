import { type Direction, firstWhere, rowComparator } from "../../columns/compare.ts";
import { type GroupedRows, pick } from "../../columns/rows.ts";
import { take } from "../../columns/select.ts";
import { sortRows } from "../../columns/sort.ts";
import { intVector } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import type { Candidates } from "./candidates.ts";

/** The values of a join's bounds on one side. A pair can match only if `atMost` and `atLeast` of the build row are so. */
export interface Bounds {
  readonly atMost: Vector | undefined;
  readonly atLeast: Vector | undefined;
}

const NULLS_LAST: Direction = { descending: false, nullsFirst: false };

/**
 * Narrows the candidates of an inequality join by two binary searches. Each group of build rows is sorted by its
 * `atMost` value, which ends the candidates; they begin where the running maximum of `atLeast` gets high enough.
 */
export class BandIndex {
  private readonly rows: Int32Array;
  private readonly sortedAtMost: Vector | undefined;
  private readonly greatestAtLeast: Vector | undefined;

  constructor({ starts, rows }: GroupedRows, { atMost, atLeast }: Bounds) {
    const groups = new Int32Array(rows.length);
    for (let group = 0; group + 1 < starts.length; group++) groups.fill(group, starts[group], starts[group + 1]);
    const keys = [intVector(groups), take((atMost ?? atLeast) as Vector, rows)];
    this.rows = pick(rows, sortRows(keys, rows.length, atMost && [NULLS_LAST, NULLS_LAST]));
    this.sortedAtMost = atMost && take(atMost, this.rows);
    this.greatestAtLeast = atLeast && take(atLeast, runningMaximum(atLeast, this.rows, groups));
  }

  narrow({ starts, ends }: Candidates, { atMost, atLeast }: Bounds): Candidates {
    if (atMost && this.sortedAtMost) {
      const compare = rowComparator(this.sortedAtMost, atMost, NULLS_LAST);
      for (let row = 0; row < ends.length; row++) {
        const isNull = atMost.validity?.[row] === 0;
        ends[row] = isNull ? starts[row] : firstWhere(starts[row], ends[row], (at) => compare(at, row) > 0);
      }
    }
    if (atLeast && this.greatestAtLeast) {
      const compare = rowComparator(this.greatestAtLeast, atLeast);
      for (let row = 0; row < ends.length; row++) {
        const isNull = atLeast.validity?.[row] === 0;
        starts[row] = isNull ? ends[row] : firstWhere(starts[row], ends[row], (at) => compare(at, row) >= 0);
      }
    }
    return { starts, ends, rows: this.rows };
  }
}

/** For each position, the row with the greatest value so far in its group. */
function runningMaximum(values: Vector, rows: Int32Array, groups: Int32Array): Int32Array {
  const compare = rowComparator(values, values);
  const greatest = rows.slice();
  for (let at = 1; at < rows.length; at++) {
    if (groups[at] === groups[at - 1] && compare(greatest[at - 1], rows[at]) > 0) greatest[at] = greatest[at - 1];
  }
  return greatest;
}
