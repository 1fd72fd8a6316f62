import {
  BATCH_BYTES,
  BATCH_ROWS,
  filterBatch,
  LONG_BATCH_ROWS,
  sliceBatch,
  splitBatch,
  takeBatch,
  takeInBatches,
} from "../columns/batch.ts";
import { sortSteps } from "../columns/sort.ts";
import { prefixesOf, rowsThatMayLead } from "../columns/sort-prefix.ts";
import { bytesOf } from "../columns/storage.ts";
import type { Batch } from "../columns/vector.ts";
import type { Batches, Execution } from "./execution.ts";
import type { Reservation } from "./memory/budget.ts";
import { comparatorOf, keyColumns, mergeRuns, type Ordering } from "./memory/merge.ts";
import { Spool } from "./memory/spool.ts";
import { SorterInput } from "./sorter-input.ts";
import { columnsFor, isWorthRanges, type RangePlan, rangeSlot, runByRange } from "./threads/ranges.ts";

/** The row numbers and key words that sorting needs for each row. */
const WORKING_BYTES = 32;

/** So few are sorted sooner than they are thinned out. */
const FEW_ROWS = 256;

/** For each row of a limit. */
const FIRST_ROWS = 64;

/** A stable sort, in runs on disk when it must be. Under a limit it keeps only the rows that may be among the first. */
export class Sorter {
  private readonly input: SorterInput;
  private readonly runs: Spool[] = [];
  private readonly reservation: Reservation;
  /** Once trimmed, exactly the first rows so far, in order. */
  private leaders: Batch | undefined;

  constructor(
    private readonly ordering: Ordering,
    private readonly execution: Execution,
    private readonly limit?: number,
  ) {
    this.input = new SorterInput(ordering.fields);
    this.reservation = execution.resources.reserve();
  }

  async add(batch: Batch): Promise<void> {
    const likely = this.withoutLaggards(batch);
    const { limit, execution } = this;
    // Where the first key has many ties, a few rows sorted early turn most of the others away.
    const first = limit && !this.leaders && this.runs.length === 0 ? FIRST_ROWS * limit : likely.length;
    if (2 * first < likely.length) {
      this.input.add(sliceBatch(likely, 0, first));
      await this.trim();
      return this.add(sliceBatch(likely, first, likely.length));
    }
    const contenders = this.leaders ? this.before(likely, this.leaders) : likely;
    if (contenders.length === 0) return;
    const bytes = bytesOf(contenders);
    this.input.add(contenders, bytes);
    if (limit && this.input.rows >= 2 * limit + BATCH_ROWS) {
      await this.trim();
    } else if (!this.reservation.grow(2 * bytes + WORKING_BYTES * contenders.length)) {
      this.runs.push(await new Spool(execution.resources).fill(this.heldInOrder()));
    } else if (!limit && this.expectsRanges) {
      this.input.joinFull();
    }
  }

  /** May give more rows than the limit. */
  async *sorted(): Batches {
    const byRange = this.byRange(() => plainSort(this.ordering));
    if (byRange) return yield* byRange;
    if (this.runs.length === 0) return yield* this.heldInOrder();
    this.runs.push(await new Spool(this.execution.resources).fill(this.heldInOrder()));
    yield* mergeRuns(this.runs, this.ordering, this.execution);
  }

  /** In place of `sorted`, where the rows are many and all in memory: runs a plan that sorts them on each range of the first key. */
  byRange(plan: () => RangePlan): Batches | undefined {
    const { execution, reservation, ordering } = this;
    if (!this.expectsRanges) return undefined;
    const batches = runByRange(plan(), this.input.inLongBatches(), ordering, execution);
    return batches && thenRelease(batches, reservation);
  }

  private get expectsRanges(): boolean {
    return this.runs.length === 0 && isWorthRanges(this.input.rows, this.execution);
  }

  /** Keeps only a limit's worth of rows. There must be so many. */
  private async trim(): Promise<void> {
    this.leaders = takeBatch(...(await this.order()));
    this.input.add(this.leaders);
    this.reservation.release();
  }

  private async *heldInOrder(): Batches {
    if (this.input.rows > 0) yield* this.execution.emit(inOrder(...(await this.order())));
    this.reservation.release();
  }

  /** Drops rows that the first key alone puts behind a limit's worth of others in the same batch. */
  private withoutLaggards(batch: Batch): Batch {
    const { limit, ordering } = this;
    if (!limit || batch.length < Math.max(FEW_ROWS, 4 * limit)) return batch;
    const [key] = ordering.keys;
    const prefixes = prefixesOf(batch.columns[key.position], key);
    return prefixes ? filterBatch(batch, rowsThatMayLead(prefixes, limit)) : batch;
  }

  /** The rows that sort strictly before the last of the leaders. */
  private before(batch: Batch, leaders: Batch): Batch {
    const compare = comparatorOf(batch, leaders, this.ordering);
    const rows = new Int32Array(batch.length);
    let count = 0;
    for (let row = 0; row < batch.length; row++) if (compare(row, leaders.length - 1) < 0) rows[count++] = row;
    return filterBatch(batch, rows.subarray(0, count));
  }

  private async order(): Promise<[Batch, Int32Array]> {
    const { ordering } = this;
    const whole = this.input.takeWhole();
    const rows = await this.execution.complete(sortSteps(keyColumns(whole, ordering), whole.length, ordering.keys));
    return [whole, rows.subarray(0, this.limit)];
  }
}

/** Strings are taken in a copy of them all, which is made only once if it is small. */
const inOrder = (whole: Batch, rows: Int32Array): Iterable<Batch> =>
  whole.length <= LONG_BATCH_ROWS && bytesOf(whole) <= BATCH_BYTES
    ? splitBatch(takeBatch(whole, rows))
    : takeInBatches(whole, rows);

function plainSort(ordering: Ordering): RangePlan {
  const output = columnsFor(ordering);
  const sortKeys = ordering.keys.map(({ position, ...direction }) => ({ ...direction, expression: output[position] }));
  return { kind: "sort", child: rangeSlot(output), keys: sortKeys, global: true, output };
}

async function* thenRelease(batches: Batches, reservation: Reservation): Batches {
  yield* batches;
  reservation.release();
}
