import { concatBatches, evenSlices, sliceBatch, takeBatch } from "../../columns/batch.ts";
import { firstWhere, inTurn, rowComparator } from "../../columns/compare.ts";
import { groupRows, mapRows, rowRange } from "../../columns/rows.ts";
import { sortRows } from "../../columns/sort.ts";
import { bytesOf } from "../../columns/storage.ts";
import { intVector } from "../../columns/values.ts";
import type { Batch, FixedVector, Vector } from "../../columns/vector.ts";
import { XorShiftRandom } from "../../functions/misc/xor-shift-random.ts";
import type { Repartition } from "../../plan/physical.ts";
import { INT } from "../../types/data-type.ts";
import type { Batches, Execution } from "../execution.ts";
import { operatorShare } from "../memory/budget.ts";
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
  if (plan.partial) return yield* (await loadHashOrder()).withRowHashes(execution.run(child), child.output);
  if (scheme === "coalesce" || (count === 1 && scheme !== "slices")) return yield* coalesce(plan, execution);
  const scopeOf = scopesOver(child.output);
  const evaluate = execution.compiler().compileAll(plan.keys.map(({ expression }) => expression));
  const keysOf: Keys = (batch) => evaluate(scopeOf(batch));
  const shuffle = count <= MOST_DEALT ? dealt : sorted;
  if (scheme === "slices" || scheme === "range") {
    const rows = await execution.spool(child);
    if (scheme === "slices") yield* execution.emit(evenSlices(rows, rows.rows, count));
    else yield* shuffle(drained(rows, execution), byRange(plan, rows, keysOf), plan, execution);
    return rows.release();
  }
  const input = plan.sortsFirst ? inSparkOrder(plan, execution) : execution.runToEnd(child);
  yield* shuffle(input, scheme === "roundRobin" ? inRotation(count) : byRemainder(count, keysOf), plan, execution);
}

async function* drained(rows: Spool, execution: Execution): Batches {
  yield* execution.emit(rows);
  rows.release();
}

const loadHashOrder = () => import("../partitioning/hash-order.ts");

async function* inSparkOrder({ child, output }: Repartition, execution: Execution): Batches {
  const { inHashOrder, withRowHashes } = await loadHashOrder();
  const rows = execution.runToEnd(child);
  const isHashed = child.kind === "repartition" && child.partial;
  yield* inHashOrder(isHashed ? rows : withRowHashes(rows, output), output, execution);
}

/** More partitions than this would get only slivers of each batch, and the rows are sorted instead. */
const MOST_DEALT = 32;

async function* dealt(input: Batches, route: Router, { count }: Repartition, execution: Execution): Batches {
  const parts = Array.from({ length: count }, () => new Spool(execution.resources, bytesOf));
  for await (const batch of input) {
    const { starts, rows } = groupRows(route(batch), count);
    const inOrder = takeBatch(batch, rows);
    for (const [partition, part] of parts.entries()) {
      const own = sliceBatch(inOrder, starts[partition], starts[partition + 1]);
      if (own.length > 0) part.add({ ...own, partition });
    }
    // Together they are one operator.
    if (parts.reduce((sum, { cost }) => sum + cost, 0) > operatorShare()) for (const part of parts) part.spill();
  }
  for (const part of parts) yield* drained(part, execution);
}

async function* sorted(input: Batches, route: Router, { output }: Repartition, execution: Execution): Batches {
  const keys = [{ position: 0, descending: false, nullsFirst: true }];
  const sorter = new Sorter({ fields: [{ type: INT }, ...output], keys }, execution);
  for await (const batch of input) {
    await sorter.add({ length: batch.length, columns: [intVector(route(batch)), ...batch.columns] });
  }
  for await (const batch of sorter.sorted()) yield* byPartition(batch);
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
  let source = -1;
  let target = 0;
  return ({ length, partition = 0 }) => {
    if (partition !== source) {
      const bits = new XorShiftRandom(BigInt(partition)).nextInt() & 0x7fffffff;
      target = (count & (count - 1)) === 0 ? Math.floor((bits * count) / 2 ** 31) : bits % count;
    }
    source = partition;
    const targets = new Int32Array(length);
    for (let row = 0; row < length; row++) targets[row] = (target + 1 + row) % count;
    target = (target + length) % count;
    return targets;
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
