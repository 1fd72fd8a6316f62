import {
  BATCH_BYTES,
  concatBatches,
  LONG_BATCH_ROWS,
  sliceBatch,
  takeBatch,
  withinBytes,
} from "../../columns/batch.ts";
import { codingOf } from "../../columns/dictionary.ts";
import { keyHashes } from "../../columns/key-table.ts";
import { firstAtLeast, groupRows } from "../../columns/rows.ts";
import { type RangeBounds, rangesOf } from "../../columns/sort-ranges.ts";
import { arrived, bytesOf, departing, inSharedMemory, packed } from "../../columns/storage.ts";
import type { Batch, FixedVector, Vector } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import type { Column } from "../../plan/expression.ts";
import type { Exchange } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { regrouped } from "../memory/parts.ts";
import { portionsFor } from "../portions.ts";
import { scopesOver } from "../scope.ts";
import { borrowBlock, giveBack } from "./blocks.ts";

// Each thread sorts its morsels' rows by a hash of their keys. The rows of one bucket, from all morsels, are then the
// input of an aggregate, a DISTINCT or a window, which any thread runs with a table that is small enough for its cache.

/** A morsel with so many rows shows that there are enough to be worth dealing out. */
const FEWEST_DEALT = 4096;

/** A power of two that fits in a byte beside `NOT_DEALT`. */
export const MOST_BUCKETS = 128;

/** Its buckets are ranges of its one key, and it deals out however few rows. */
export interface RangeExchange extends Exchange {
  readonly bounds: RangeBounds;
}

const boundsIn = (plan: Exchange): RangeBounds | undefined => (plan as Partial<RangeExchange>).bounds;

/** In the last column, which otherwise holds each row's bucket. */
const NOT_DEALT = 255;

/** None of the operators that spill has it. */
const SEED = 11;

const bucketsIn = ({ columns }: Batch): Uint8Array => (columns.at(-1) as FixedVector<Uint8Array>).values;

export const isDealt = (batch: Batch): boolean => bucketsIn(batch)[0] !== NOT_DEALT;

export const withoutBuckets = ({ length, columns }: Batch): Batch => ({ length, columns: columns.slice(0, -1) });

const withBuckets = ({ length, columns }: Batch, values: Uint8Array): Batch => ({
  length,
  columns: [...columns, { layout: "fixed", length, validity: undefined, values } satisfies Vector],
});

/** Gives what sorts a batch of these columns by bucket, into memory that other threads can read. */
export function dealerFor(plan: Exchange, input: readonly Column[], execution: Execution): (batch: Batch) => Batch {
  const { count } = plan;
  const bounds = boundsIn(plan);
  const scopeOf = scopesOver(input);
  const keysOf = execution.compiler().compileAll(plan.keys);
  return (batch) => {
    const keys = keysOf(scopeOf(batch));
    const targets = bounds ? rangesOf(keys[0], bounds) : inBuckets(keyHashes(keys, batch.length, SEED), count);
    const { starts, rows } = groupRows(targets, count);
    const buckets = new Uint8Array(batch.length);
    for (let bucket = 1; bucket < count; bucket++) buckets.fill(bucket, starts[bucket], starts[bucket + 1]);
    const dealt = withBuckets(takeBatch(batch, rows), buckets);
    return limits.threads > 1 ? inBlock(dealt) : dealt;
  };
}

/** Its dictionaries lie elsewhere, since they outlast the copy that `rowsOfBuckets` makes. */
function inBlock(batch: Batch): Batch {
  const { length, columns } = departing(batch);
  const apart = columns.map((column) => {
    const coding = codingOf(column);
    return coding ? { ...column, coding: { ...coding, dictionary: inSharedMemory(coding.dictionary) } } : column;
  });
  return arrived(packed({ length, columns: apart as Vector[] }, borrowBlock));
}

/** Nothing may read the dealt batch afterwards. */
export function recycle(dealt: Batch): void {
  const { buffer } = bucketsIn(dealt);
  if (buffer instanceof SharedArrayBuffer) giveBack(buffer);
}

/** In place. `count` is a power of two. */
function inBuckets(hashes: Int32Array, count: number): Int32Array {
  const mask = (count - 1) | 0;
  // @unroll
  for (let row = 0; row < hashes.length; row++) hashes[row] = (hashes[row] >>> 9) & mask;
  return hashes;
}

/** With the rows' numbers as a last column. */
function withRowNumbers({ length, columns }: Batch): Batch {
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) values[row] = row;
  return { length, columns: [...columns, { layout: "fixed", length, validity: undefined, values }] };
}

/** The half of an exchange that runs on each morsel. */
export async function* deal(plan: Exchange, execution: Execution): Batches {
  const { child, keys } = plan;
  const dealt = dealerFor(plan, child.output, execution);
  const portionsOf = portionsFor(keys, child.output);
  const waiting: Batch[] = [];
  let waitingRows = 0;
  let waitingBytes = 0;
  let seen = 0;
  const numbered = (batch: Batch): Batch => (plan.numbered ? withRowNumbers(batch) : batch);
  function* flush(): Iterable<Batch> {
    const whole = concatBatches(waiting.splice(0), child.output);
    waitingRows = 0;
    waitingBytes = 0;
    if (seen >= FEWEST_DEALT || boundsIn(plan)) for (const portion of portionsOf(whole)) yield dealt(numbered(portion));
    else yield withBuckets(numbered(whole), new Uint8Array(whole.length).fill(NOT_DEALT));
  }
  for await (const batch of execution.run(child, withinBytes)) {
    const bytes = bytesOf(batch);
    if (waiting.length > 0 && (waitingRows + batch.length > LONG_BATCH_ROWS || waitingBytes + bytes > BATCH_BYTES))
      yield* flush();
    waiting.push(batch);
    waitingRows += batch.length;
    waitingBytes += bytes;
    seen += batch.length;
  }
  if (waiting.length > 0) yield* flush();
}

/** A batch's rows are numbered from 0 until it is known how many came before, so nothing may cut it on its way. */
export function numberFrom(first: number, { columns }: Batch): void {
  const { values } = columns.at(-2) as FixedVector<Float64Array>;
  // @unroll
  for (let row = 0; row < values.length; row++) values[row] += first;
}

/** The rows of a dealt batch that are in one bucket. */
export function sliverOf(dealt: Batch, bucket: number): Batch {
  const buckets = bucketsIn(dealt);
  return sliceBatch(withoutBuckets(dealt), firstAtLeast(buckets, bucket), firstAtLeast(buckets, bucket + 1));
}

/** Adds the batch's rows to the count of each bucket. */
export function countBuckets(dealt: Batch, counts: number[]): void {
  const buckets = bucketsIn(dealt);
  for (let bucket = 0, start = 0; bucket < counts.length; bucket++) {
    const end = firstAtLeast(buckets, bucket + 1);
    counts[bucket] += end - start;
    start = end;
  }
}

/** A copy, bucket by bucket, so that the order does not depend on where batches end. */
export function rowsOfBuckets(
  dealt: readonly Batch[],
  buckets: readonly number[],
  fields: readonly Column[],
): Iterable<Batch> {
  function* slivers(): Iterable<Batch> {
    const batches = dealt.map(arrived);
    for (const bucket of buckets) for (const batch of batches) yield sliverOf(batch, bucket);
  }
  return regrouped(slivers(), fields, true);
}
