import { BATCH_BYTES, concatBatches, filterBatch, sliceBatch } from "../../columns/batch.ts";
import { ASCENDING } from "../../columns/compare.ts";
import { flaggedRows } from "../../columns/rows.ts";
import { takeRows } from "../../columns/select.ts";
import { sortSteps } from "../../columns/sort.ts";
import { bytesOf } from "../../columns/storage.ts";
import { intVector } from "../../columns/values.ts";
import type { Batch, FixedVector } from "../../columns/vector.ts";
import type { WindowFunction, WindowKernel } from "../../functions/declaration.ts";
import { declarationOf } from "../../functions/registry.ts";
import type { Window } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { endMorselTable, morselTable } from "../grouper.ts";
import { MORSEL_ROWS } from "../operators/sources.ts";
import { scopesOver } from "../scope.ts";
import { layoutOf } from "./frames.ts";

// A row that ranks too low among some of the rows does so among all. So each morsel drops those before a window holds
// them, having sorted only their keys.

/** Unless it drops most rows, this costs more than it saves. */
const MOST_KEPT = 1 / 8;

/** Wider rows are passed on as they are. */
const MOST_BYTES = 4 * BATCH_BYTES;

/** The `partial` half of a window with a `rankLimit`. Where its rows are cut does not depend on where batches end. */
export async function* firstRanks(plan: Window, execution: Execution): Batches {
  const { child, calls } = plan;
  const [{ partitionBy, orderBy }] = calls;
  const expressions = [...partitionBy, ...orderBy.map(({ expression }) => expression)];
  const scopeOf = scopesOver(child.output);
  const keysOf = execution.compiler().compileAll(expressions);
  const held: Batch[] = [];
  let rows = 0;
  let bytes = 0;
  let isFruitless = false;

  async function* flush(): Batches {
    const batches = held.splice(0);
    const keys = batches.map((batch) => ({ length: batch.length, columns: keysOf(scopeOf(batch)) }));
    const flags = await flagLeaders(plan, concatBatches(keys, expressions), execution);
    isFruitless = !flags;
    rows = 0;
    bytes = 0;
    let start = 0;
    for (const batch of batches) {
      const kept = flags ? filterBatch(batch, flaggedRows(flags.subarray(start), batch.length)) : batch;
      start += batch.length;
      if (kept.length > 0) yield kept;
    }
  }

  for await (const batch of execution.run(child)) {
    for (let start = 0; start < batch.length; ) {
      const piece = sliceBatch(batch, start, Math.min(batch.length, start + MORSEL_ROWS - rows));
      start += piece.length;
      held.push(piece);
      bytes += bytesOf(piece);
      isFruitless ||= bytes > MOST_BYTES;
      rows = isFruitless ? 0 : rows + piece.length;
      if (isFruitless) yield* held.splice(0);
      else if (rows === MORSEL_ROWS) yield* flush();
    }
  }
  if (held.length > 0) yield* flush();
}

/** Nothing if the partitions are so many that too many rows may stay. */
async function flagLeaders(plan: Window, keys: Batch, execution: Execution): Promise<Uint8Array | undefined> {
  const { call, most } = plan.rankLimit as NonNullable<Window["rankLimit"]>;
  const { partitionBy, orderBy, function: ranking } = plan.calls[call];
  const { length, columns } = keys;
  const table = morselTable(plan);
  const ids = partitionBy.length ? table.insert(columns.slice(0, partitionBy.length), length) : new Int32Array(length);
  const partitions = Math.max(1, table.size);
  endMorselTable(plan, table);
  if (most * partitions > MOST_KEPT * length) return undefined;
  const unsorted = [intVector(ids), ...columns.slice(partitionBy.length)];
  const order = await execution.complete(sortSteps(unsorted, length, [ASCENDING, ...orderBy]));
  const [partition, ...sorted] = unsorted.map((column) => takeRows(column, order, false));
  const kernel = (declarationOf(ranking) as WindowFunction).kernel?.(ranking) as WindowKernel;
  const ranks = kernel([], layoutOf([partition], sorted, length)) as FixedVector<Int32Array>;
  return flagUpTo(most, ranks.values, order);
}

function flagUpTo(most: number, ranks: Int32Array, rows: Int32Array): Uint8Array {
  const flags = new Uint8Array(rows.length);
  for (let i = 0; i < rows.length; i++) if (ranks[i] <= most) flags[rows[i]] = 1;
  return flags;
}
