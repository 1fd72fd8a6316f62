import { concatBatches, evenSlices, sliceBatch, takeBatch } from "../../columns/batch.ts";
import { firstWhere, inTurn, rowComparator } from "../../columns/compare.ts";
import { type GroupedRows, groupRows, mapRows, rowRange } from "../../columns/rows.ts";
import { sortRows } from "../../columns/sort.ts";
import { intVector } from "../../columns/values.ts";
import type { Batch, FixedVector, Vector } from "../../columns/vector.ts";
import { XorShiftRandom } from "../../functions/misc/xor-shift-random.ts";
import type { PhysicalPlan, Repartition } from "../../plan/physical.ts";
import { INT } from "../../types/data-type.ts";
import type { Batches, Execution } from "../execution.ts";
import { Spool } from "../memory/spool.ts";
import { partitionCount } from "../partition-count.ts";
import { scopesOver } from "../scope.ts";
import { Sorter } from "../sorter.ts";

// Partitions do no work here. They are kept because users see them: in `spark_partition_id`, in seeded random
// numbers, in `sortWithinPartitions` and in the files that a write leaves.

/** The partition of each row of a batch. It is called on the batches in order. */
type Router = (batch: Batch) => Int32Array;

type Keys = (batch: Batch) => Vector[];

export async function* repartition(plan: Repartition, execution: Execution): Batches {
  const { scheme, count, child } = plan;
  if (scheme === "coalesce" || (count === 1 && scheme !== "slices")) return yield* coalesce(plan, execution);
  const rows = await (plan.sortsFirst ? spoolInHashOrder(child, execution) : execution.spool(child));
  if (scheme === "slices") {
    yield* execution.emit(evenSlices(rows, rows.rows, count));
    return rows.release();
  }
  const scopeOf = scopesOver(child.output);
  const evaluate = execution.compiler().compileAll(plan.keys.map(({ expression }) => expression));
  const keysOf: Keys = (batch) => evaluate(scopeOf(batch));
  const route =
    scheme === "roundRobin"
      ? inRotation(count)
      : scheme === "range"
        ? byRange(plan, rows, keysOf)
        : byRemainder(count, keysOf);
  if (!rows.spilled && count <= MOST_DEALT) {
    yield* dealt(rows, route, count, execution);
    return rows.release();
  }
  const keys = [{ position: 0, descending: false, nullsFirst: true }];
  const sorter = new Sorter({ fields: [{ type: INT }, ...child.output], keys }, execution);
  for await (const batch of execution.emit(rows)) {
    await sorter.add({ length: batch.length, columns: [intVector(route(batch)), ...batch.columns] });
  }
  rows.release();
  for await (const batch of sorter.sorted()) yield* byPartition(batch);
}

async function spoolInHashOrder(child: PhysicalPlan, execution: Execution): Promise<Spool> {
  const { inHashOrder } = await import("../partitioning/hash-order.ts");
  return new Spool(execution.resources).fill(inHashOrder(execution.runToEnd(child), child.output, execution));
}

/** More partitions than this would get only slivers of each batch, and the rows are sorted instead. */
const MOST_DEALT = 32;

async function* dealt(rows: Spool, route: Router, count: number, execution: Execution): Batches {
  const routed: (GroupedRows & { readonly batch: Batch })[] = [];
  for await (const batch of execution.emit(rows)) routed.push({ batch, ...groupRows(route(batch), count) });
  for (let partition = 0; partition < count; partition++) {
    for (const { batch, starts, rows: order } of routed) {
      const own = order.subarray(starts[partition], starts[partition + 1]);
      if (own.length > 0) yield { ...takeBatch(batch, own), partition };
      await execution.pause();
    }
  }
}

/** Cuts a batch that is sorted by its first column, which holds each row's partition. */
function* byPartition({ length, columns: [first, ...columns] }: Batch): Iterable<Batch> {
  const targets = (first as FixedVector<Int32Array>).values;
  for (let start = 0; start < length; ) {
    const partition = targets[start];
    const end = firstWhere(start, length, (row) => targets[row] > partition);
    yield sliceBatch({ length, columns, partition }, start, end);
    start = end;
  }
}

/** Joins neighbouring partitions. */
async function* coalesce({ child, count }: Repartition, execution: Execution): Batches {
  const before = Math.max(count, partitionCount(child));
  for await (const batch of execution.run(child)) {
    const partition = Math.ceil((((batch.partition ?? 0) + 1) * count) / before) - 1;
    yield { ...batch, partition: Math.min(partition, count - 1) };
  }
}

/** Each input partition deals its rows out in turn, from the place where Spark starts. */
function inRotation(count: number): Router {
  let [source, target] = [-1, 0];
  return ({ length, partition = 0 }) => {
    if (partition !== source) {
      const bits = new XorShiftRandom(BigInt(partition)).nextInt() & 0x7fffffff;
      target = (count & (count - 1)) === 0 ? Math.floor((bits * count) / 2 ** 31) : bits % count;
    }
    source = partition;
    return mapRows(new Int32Array(length), () => ++target % count);
  };
}

/** The key is a hash, or the partition that the user chose. */
function byRemainder(count: number, keysOf: Keys): Router {
  return (batch) => {
    const { values, validity } = keysOf(batch)[0] as FixedVector<Int32Array>;
    return mapRows(values, (value, row) => (validity?.[row] === 0 ? 0 : ((value % count) + count) % count));
  };
}

const SAMPLED_ROWS = 100_000;

/** Ranges of about equal size, with equal keys together. Each ends at a bound that is drawn from a sample. */
function byRange({ keys, count }: Repartition, rows: Spool, keysOf: Keys): Router {
  const stride = Math.ceil(rows.rows / SAMPLED_ROWS);
  const samples = Array.from(rows, (batch) =>
    takeBatch(
      { length: batch.length, columns: keysOf(batch) },
      rowRange(0, batch.length).filter((row) => row % stride === 0),
    ),
  );
  const { length, columns } = concatBatches(
    samples,
    keys.map(({ expression }) => expression),
  );
  const order = sortRows(columns, length, keys);
  const comparing = (other: readonly Vector[]) =>
    inTurn(keys.map((key, i) => rowComparator(columns[i], other[i], key)));
  const within = comparing(columns);
  const bounds: number[] = [];
  for (let at = 0; at < length && bounds.length < count - 1; at++) {
    const isNew = bounds.length === 0 || within(order[at], bounds[bounds.length - 1]) > 0;
    if (isNew && (at + 1) * count >= (bounds.length + 1) * length) bounds.push(order[at]);
  }
  return (batch) => {
    const compare = comparing(keysOf(batch));
    return rowRange(0, batch.length).map((row) => firstWhere(0, bounds.length, (at) => compare(bounds[at], row) >= 0));
  };
}
