import { concatBatches, takeBatch } from "../../columns/batch.ts";
import { boundsOf, largestShare, type RangeBounds } from "../../columns/sort-ranges.ts";
import { bytesOf, departing, inSharedMemory } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import { newColumn } from "../../plan/build.ts";
import type { Column } from "../../plan/expression.ts";
import type { PhysicalPlan, Slot } from "../../plan/physical.ts";
import { BOOLEAN } from "../../types/data-type.ts";
import type { Batches, Execution } from "../execution.ts";
import { noteGarbage } from "../memory/garbage.ts";
import type { Ordering } from "../memory/merge.ts";
import { MORSEL_ROWS } from "../operators/sources.ts";
import { countBuckets, MOST_BUCKETS, type RangeExchange, recycle } from "./exchange.ts";
import { MORSEL_SLOT, type Morsels, roomForOutcome } from "./job.ts";
import { helpersFor } from "./pool.ts";
import { runMorsels } from "./schedule.ts";

// A large sort is cut by its first key into ranges. All threads deal the rows out to those, and each range is then sorted
// alone, by any thread and within the CPU's cache. The results need no merging.

/** At most, if the keys are spread well and the ranges are not too many. */
const RANGE_ROWS = 1 << 16;
const RANGE_BYTES = 4 * 2 ** 20;

const SAMPLED_FOR_A_RANGE = 64;

/** A range is copied for the thread that sorts it and again for the way back, which a larger one is not worth. */
const largestRangeBytes = (): number => Math.min(256 * 2 ** 20, Math.max(4 * RANGE_BYTES, limits.memory / 16));

export const isWorthRanges = (rows: number, execution: Execution): boolean =>
  rows >= 2 * MORSEL_ROWS && execution.mayShareWork;

export const rangeSlot = (output: readonly Column[]): Slot => ({ kind: "slot", slotId: MORSEL_SLOT, output });

export const columnsFor = ({ fields }: Ordering): Column[] =>
  fields.map(({ type }) => newColumn({ name: "value", type, nullable: true }));

/** An operator over `rangeSlot`, whose columns are the first of the rows'. */
export type RangePlan = PhysicalPlan & { readonly child: Slot };

/**
 * Runs a plan on each range of the rows, in order, and takes the batches out of their array. Gives nothing, and leaves
 * them there, if the first key does not divide them.
 */
export function runByRange(
  plan: RangePlan,
  batches: Batch[],
  ordering: Ordering,
  execution: Execution,
): Batches | undefined {
  const rows = batches.reduce((sum, { length }) => sum + length, 0);
  const bytes = batches.reduce((sum, batch) => sum + bytesOf(batch), 0);
  const wanted = 2 ** Math.ceil(Math.log2(Math.max(rows / RANGE_ROWS, bytes / RANGE_BYTES)));
  const count = Math.min(wanted, MOST_BUCKETS);
  const [{ position, ...direction }] = ordering.keys;
  const columns = columnsFor(ordering);
  const keys = batches.map(({ length, columns }) => ({ length, columns: [columns[position]] }));
  const sample = sampleOf(keys, rows / (count * SAMPLED_FOR_A_RANGE), columns[position]);
  const bounds = boundsOf(sample.columns[0], direction, count);
  if (!bounds) return undefined;
  const share = largestShare(sample.columns[0], bounds);
  if (share === 1 || share * bytes > largestRangeBytes()) return undefined;
  return overRanges(plan, exchangeOf(columns, position, bounds), batches.splice(0), bytes, execution);
}

/** Evenly spaced rows. */
function sampleOf(batches: readonly Batch[], stride: number, field: Column): Batch {
  let next = 0;
  const pieces = batches.map((batch) => {
    const rows: number[] = [];
    for (; next < batch.length; next += stride) rows.push(Math.floor(next));
    next -= batch.length;
    return takeBatch(batch, Int32Array.from(rows));
  });
  return concatBatches(pieces, [field]);
}

function exchangeOf(columns: readonly Column[], position: number, bounds: RangeBounds): RangeExchange {
  const output = [...columns, newColumn({ name: "bucket", type: BOOLEAN, nullable: false })];
  const count = bounds.starts.length;
  return {
    kind: "exchange",
    partial: true,
    child: rangeSlot(columns),
    keys: [columns[position]],
    count,
    bounds,
    output,
  };
}

async function* overRanges(
  plan: RangePlan,
  exchange: RangeExchange,
  batches: Batch[],
  bytes: number,
  execution: Execution,
): Batches {
  const dealt = await dealOut(exchange, batches.splice(0), bytes, execution.with({ mayStopEarly: false }));
  noteGarbage(bytes);
  const counts = new Array<number>(exchange.count).fill(0);
  for (const batch of dealt) countBuckets(batch, counts);
  const filled = [...counts.keys()].filter((range) => counts[range] > 0);
  const morsels: Morsels = {
    kind: "buckets",
    dealt: dealt.map(departing),
    groups: filled.map((range) => [range]),
    rowCounts: filled.map((range) => counts[range]),
    fields: plan.child.output,
  };
  const largest = (bytes * Math.max(...counts)) / counts.reduce((sum, count) => sum + count);
  const job = { morsels, nodes: [plan], largestOutcome: roomForOutcome() + 2 * largest };
  yield* runMorsels(job, helpersFor(filled.length), bytes, execution);
  for (const batch of dealt) recycle(batch);
}

async function dealOut(
  exchange: RangeExchange,
  batches: Batch[],
  bytes: number,
  execution: Execution,
): Promise<Batch[]> {
  const helpers = helpersFor(batches.length);
  const groups = batches.map((batch) => [helpers > 0 ? inSharedMemory(departing(batch)) : departing(batch)]);
  const job = { morsels: { kind: "rows", groups } as const, nodes: [exchange] };
  const dealt: Batch[] = [];
  for await (const batch of runMorsels(job, helpers, bytes, execution)) dealt.push(batch);
  return dealt;
}
