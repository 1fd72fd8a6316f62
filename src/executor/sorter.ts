import { BATCH_ROWS, concatBatches, filterBatch, sliceBatch, takeBatch, takeInBatches } from "../columns/batch.ts";
import { sortSteps } from "../columns/sort.ts";
import { prefixesOf, rowsThatMayLead } from "../columns/sort-prefix.ts";
import { bytesOf } from "../columns/storage.ts";
import type { Batch } from "../columns/vector.ts";
import { newColumn } from "../plan/build.ts";
import type { PhysicalPlan, Sort } from "../plan/physical.ts";
import type { Batches, Execution } from "./execution.ts";
import type { Reservation } from "./memory/budget.ts";
import { comparatorOf, keyColumns, mergeRuns, type Ordering } from "./memory/merge.ts";
import { Spool } from "./memory/spool.ts";
import { helperCount } from "./threads/pool.ts";
import { isWorthRanges, rangeSlot, runByRange } from "./threads/ranges.ts";

/** The row numbers and key words that sorting needs for each row. */
const WORKING_BYTES = 32;

/** So few are sorted sooner than they are thinned out. */
const FEW_ROWS = 256;

/** For each row of a limit. */
const FIRST_ROWS = 64;

/** A stable sort, in runs on disk when it must be. Under a limit it keeps only the rows that may be among the first. */
export class Sorter {
  private batches: Batch[] = [];
  private rows = 0;
  private readonly runs: Spool[] = [];
  private readonly reservation: Reservation;
  /** Once trimmed, exactly the first rows so far, in order. */
  private leaders: Batch | undefined;

  constructor(
    private readonly ordering: Ordering,
    private readonly execution: Execution,
    private readonly limit?: number,
  ) {
    this.reservation = execution.resources.reserve();
  }

  async add(batch: Batch): Promise<void> {
    const likely = this.withoutLaggards(batch);
    const { limit, execution } = this;
    // Where the first key has many ties, a few rows sorted early turn most of the others away.
    const first = limit && !this.leaders && this.runs.length === 0 ? FIRST_ROWS * limit : likely.length;
    if (2 * first < likely.length) {
      this.batches.push(sliceBatch(likely, 0, first));
      await this.trim();
      return this.add(sliceBatch(likely, first, likely.length));
    }
    const contenders = this.leaders ? this.before(likely, this.leaders) : likely;
    if (contenders.length === 0) return;
    this.batches.push(contenders);
    this.rows += contenders.length;
    if (limit && this.rows >= 2 * limit + BATCH_ROWS) {
      await this.trim();
    } else if (!this.reservation.grow(2 * bytesOf(contenders) + WORKING_BYTES * contenders.length)) {
      this.runs.push(await new Spool(execution.resources).fill(this.heldInOrder()));
    }
  }

  /** May give more rows than the limit. */
  async *sorted(): Batches {
    const byRange = this.byRange(() => plainSort(this.ordering), this.ordering.fields.length);
    if (byRange) return yield* byRange;
    if (this.runs.length === 0) return yield* this.heldInOrder();
    this.runs.push(await new Spool(this.execution.resources).fill(this.heldInOrder()));
    yield* mergeRuns(this.runs, this.ordering, this.execution);
  }

  /**
   * In place of `sorted`, where the rows are many and all in memory: runs a plan that sorts them on each range of the
   * first key. The plan reads `rangeSlot`, which has the first `width` columns.
   */
  byRange(plan: () => PhysicalPlan, width: number): Batches | undefined {
    const { execution, reservation, ordering, rows } = this;
    if (this.runs.length > 0 || !isWorthRanges(rows, execution)) return undefined;
    const whole = concatBatches(this.batches, ordering.fields, helperCount() > 0);
    const [key] = ordering.keys;
    const input = { length: rows, columns: whole.columns.slice(0, width) };
    const batches = runByRange(plan(), input, whole.columns[key.position], key, execution);
    this.batches = batches ? [] : [whole];
    return batches && thenRelease(batches, reservation);
  }

  /** Keeps only a limit's worth of rows. There must be so many. */
  private async trim(): Promise<void> {
    this.leaders = takeBatch(...(await this.order()));
    this.batches = [this.leaders];
    this.rows = this.leaders.length;
    this.reservation.release();
  }

  private async *heldInOrder(): Batches {
    if (this.rows > 0) yield* this.execution.emit(takeInBatches(...(await this.order())));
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
    const whole = concatBatches(this.batches.splice(0), ordering.fields);
    this.rows = 0;
    const rows = await this.execution.complete(sortSteps(keyColumns(whole, ordering), whole.length, ordering.keys));
    return [whole, rows.subarray(0, this.limit)];
  }
}

function plainSort({ fields, keys }: Ordering): Sort {
  const output = fields.map(({ type }) => newColumn({ name: "value", type, nullable: true }));
  const sortKeys = keys.map(({ position, ...direction }) => ({ ...direction, expression: output[position] }));
  return { kind: "sort", child: rangeSlot(output), keys: sortKeys, global: true, output };
}

async function* thenRelease(batches: Batches, reservation: Reservation): Batches {
  yield* batches;
  reservation.release();
}
