import { BATCH_ROWS, sliceBatch } from "../../columns/batch.ts";
import { ASCENDING } from "../../columns/compare.ts";
import { slice } from "../../columns/select.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import type { Window } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { keyColumns, type Ordering } from "../memory/merge.ts";
import { scopesOver } from "../scope.ts";
import { keyedRows } from "../sort-keys.ts";
import { Sorter } from "../sorter.ts";
import { rangeSlot } from "../threads/ranges.ts";
import { wholeGroups } from "../whole-groups.ts";
import { layoutOf } from "./frames.ts";
import { type Pieces, windowColumn } from "./window-column.ts";

/** What a row's spans, and each call's values and frames, take while they are worked on. */
const ROW_BYTES = 16;
const CALL_BYTES = 56;

/** A partition of more rows is passed over piece by piece even if it fits, since its values would crowd the heap. */
const MOST_ROWS_AT_ONCE = 1 << 20;

/** Rows come out sorted by the partition keys and then by the order keys, as in Spark. */
export async function* window(plan: Window, execution: Execution): Batches {
  const { child, calls } = plan;
  const [{ partitionBy, orderBy }] = calls;
  const keys = [...partitionBy.map((expression) => ({ expression, ...ASCENDING })), ...orderBy];
  const { ordering, withKeys } = keyedRows(keys, child.output, execution);
  if (keys.length === 0) return yield* overSorted(plan, execution.run(child), ordering, execution);
  const sorter = new Sorter(ordering, execution);
  for await (const batch of execution.runToEnd(child)) await sorter.add(withKeys(batch));
  // A range of the first key holds whole partitions.
  const byRange = plan.inRanges && sorter.byRange(() => ({ ...plan, child: rangeSlot(child.output) }));
  yield* byRange || overSorted(plan, sorter.sorted(), ordering, execution);
}

async function* overSorted(
  { child, calls }: Window,
  sorted: Batches,
  ordering: Ordering,
  execution: Execution,
): Batches {
  const { length: keyCount } = calls[0].partitionBy;
  const byPartition = { ...ordering, keys: ordering.keys.slice(0, keyCount) };
  const costOf = (batch: Batch) => 2 * bytesOf(batch) + (ROW_BYTES + CALL_BYTES * calls.length) * batch.length;
  const width = child.output.length;
  for await (const { rows, isOne } of wholeGroups(sorted, byPartition, costOf, execution)) {
    if (isOne && (rows.spilled || rows.rows > MOST_ROWS_AT_ONCE)) {
      const { columnOfLargePartition } = await import("./large-partition.ts");
      const orderPositions = ordering.keys.slice(keyCount).map(({ position }) => position);
      const partition = { rows, columns: child.output, orderPositions };
      const results = calls.map((call) => columnOfLargePartition(call, partition, execution));
      yield* withResults(rows, width, results, execution);
      continue;
    }
    const whole = rows.takeWhole(ordering.fields);
    const keys = keyColumns(whole, ordering);
    const layout = layoutOf(keys.slice(0, keyCount), keys.slice(keyCount), whole.length);
    const scope = scopesOver(child.output)(whole);
    const results = calls.map((call) => windowColumn(call, scope, layout, execution));
    yield* withResults([whole], width, results, execution);
  }
}

/** The first `width` columns of the rows, and beside them results that come in pieces of their own lengths. */
async function* withResults(
  rows: Iterable<Batch>,
  width: number,
  results: readonly Pieces[],
  execution: Execution,
): Batches {
  const heads: (Vector | undefined)[] = results.map(() => undefined);
  for (const { length, columns } of rows) {
    const own = { length, columns: columns.slice(0, width) };
    for (let start = 0; start < length; ) {
      await execution.pause();
      const pieces: Vector[] = [];
      for (const [i, result] of results.entries()) pieces.push(heads[i] ?? ((await result.next()).value as Vector));
      const count = Math.min(BATCH_ROWS, length - start, ...pieces.map((piece) => piece.length));
      for (const [i, piece] of pieces.entries())
        heads[i] = count < piece.length ? slice(piece, count, piece.length) : undefined;
      const added = pieces.map((piece) => slice(piece, 0, count));
      yield { length: count, columns: [...sliceBatch(own, start, start + count).columns, ...added] };
      start += count;
    }
  }
  for (const result of results) await result.return();
}
