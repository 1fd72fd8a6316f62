import { BATCH_BYTES, sliceBatch } from "../columns/batch.ts";
import { firstWhere } from "../columns/compare.ts";
import type { Batch } from "../columns/vector.ts";
import type { Batches, Execution } from "./execution.ts";
import { comparatorOf, type Ordering } from "./memory/merge.ts";
import { type Cost, Spool } from "./memory/spool.ts";

/** Small groups are given together until there are about this many rows. */
const ROWS_AT_A_TIME = 1 << 14;

export interface WholeGroups {
  readonly rows: Spool;
  /** It is one group, and may be of any size. */
  readonly isOne: boolean;
}

/** Cuts rows that are sorted by these keys where the keys change. Each lot is released when the next is asked for. */
export async function* wholeGroups(
  sorted: Batches,
  ordering: Ordering,
  costOf: Cost,
  execution: Execution,
): AsyncIterable<WholeGroups> {
  const newSpool = () => new Spool(execution.resources, costOf);
  const isFull = (spool: Spool) => spool.spilled || spool.rows >= ROWS_AT_A_TIME || spool.cost >= BATCH_BYTES;
  let ended = newSpool();
  let open = newSpool();
  let previous: Batch | undefined;

  function* giveEnded(): Iterable<WholeGroups> {
    if (ended.rows > 0) yield { rows: ended, isOne: false };
    ended.release();
    ended = newSpool();
  }

  function* endOpen(): Iterable<WholeGroups> {
    if (isFull(open)) {
      yield* giveEnded();
      yield { rows: open, isOne: true };
    } else {
      for (const batch of open) ended.add(batch);
    }
    open.release();
    open = newSpool();
  }

  for await (const { length, columns } of sorted) {
    const batch = { length, columns };
    const continued = previous ? leadingEquals(batch, previous, ordering) : 0;
    previous = batch;
    if (continued > 0) open.add(sliceBatch(batch, 0, continued));
    if (continued === length) continue;
    yield* endOpen();
    const compare = comparatorOf(batch, batch, ordering);
    const lastStart = firstWhere(continued, length, (row) => compare(row, length - 1) === 0);
    if (continued < lastStart) ended.add(sliceBatch(batch, continued, lastStart));
    open.add(sliceBatch(batch, lastStart, length));
    if (isFull(ended)) yield* giveEnded();
  }
  yield* endOpen();
  yield* giveEnded();
  open.release();
  ended.release();
}

/** How many of the first rows have the keys of the previous batch's last. */
function leadingEquals(batch: Batch, previous: Batch, ordering: Ordering): number {
  const compare = comparatorOf(batch, previous, ordering);
  return firstWhere(0, batch.length, (row) => compare(row, previous.length - 1) !== 0);
}
