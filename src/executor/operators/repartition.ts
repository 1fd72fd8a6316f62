import { concatBatches, sliceBatch, takeInBatches } from "../../columns/batch.ts";
import { inTurn, rowComparator } from "../../columns/compare.ts";
import { groupRows } from "../../columns/rows.ts";
import { sortRows } from "../../columns/sort.ts";
import type { Batch, FixedVector, Vector } from "../../columns/vector.ts";
import { XorShiftRandom } from "../../functions/misc/xor-shift-random.ts";
import type { Repartition } from "../../plan/physical.ts";
import { partitionCount } from "../../plan/physical-partitions.ts";
import type { Batches, Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";

// Partitions do no work here. They are kept because users see them: in `spark_partition_id`, in seeded random
// numbers, in `sortWithinPartitions` and in the files that a write leaves.

export async function* repartition(plan: Repartition, execution: Execution): Batches {
  if (plan.scheme === "coalesce" || (plan.count === 1 && plan.scheme !== "slices")) {
    return yield* coalesce(plan, execution);
  }
  const batches = await execution.collect(plan.child);
  if (plan.scheme === "slices") return yield* execution.emit(evenSlices(batches, plan.count));
  const whole = concatBatches(batches, plan.child.output);
  const keysOf = execution.compiler().compileAll(plan.keys.map(({ expression }) => expression));
  const scopeOf = scopesOver(plan.child.output);
  const keys = concatBatches(
    batches.map((batch) => ({ length: batch.length, columns: keysOf(scopeOf(batch)) })),
    plan.keys.map(({ expression }) => expression),
  ).columns;
  const targets = new Int32Array(whole.length);
  if (plan.scheme === "roundRobin") deal(batches, plan.count, targets);
  else if (plan.scheme === "range") cutRanges(keys, plan, targets);
  else takeRemainders(keys[0] as FixedVector<Int32Array>, plan.count, targets);
  const { starts, rows } = groupRows(targets, plan.count);
  for (let partition = 0; partition < plan.count; partition++) {
    const members = rows.subarray(starts[partition], starts[partition + 1]);
    if (members.length > 0) yield* execution.emit(takeInBatches({ ...whole, partition }, members));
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

function* evenSlices(batches: readonly Batch[], most: number): Iterable<Batch> {
  const total = batches.reduce((sum, { length }) => sum + length, 0);
  const count = Math.min(most, total);
  let [partition, done] = [0, 0];
  for (const batch of batches) {
    for (let start = 0; start < batch.length; ) {
      const room = Math.floor(((partition + 1) * total) / count) - done;
      const length = Math.min(room, batch.length - start);
      yield { ...sliceBatch(batch, start, start + length), partition };
      start += length;
      done += length;
      if (length === room) partition++;
    }
  }
}

/** Each input partition deals its rows out in turn, from the place where Spark starts. */
function deal(batches: readonly Batch[], count: number, targets: Int32Array): void {
  let [source, target, at] = [-1, 0, 0];
  for (const { length, partition = 0 } of batches) {
    if (partition !== source) {
      const bits = new XorShiftRandom(BigInt(partition)).nextInt() & 0x7fffffff;
      target = (count & (count - 1)) === 0 ? Math.floor((bits * count) / 2 ** 31) : bits % count;
    }
    source = partition;
    for (let row = 0; row < length; row++) targets[at++] = ++target % count;
  }
}

/** The key is a hash, or the partition that the user chose. */
function takeRemainders({ values, validity }: FixedVector<Int32Array>, count: number, targets: Int32Array): void {
  for (let row = 0; row < targets.length; row++) {
    if (!validity || validity[row]) targets[row] = ((values[row] % count) + count) % count;
  }
}

/** Ranges of about equal size, with equal keys together. */
function cutRanges(keys: readonly Vector[], plan: Repartition, targets: Int32Array): void {
  const rows = sortRows(keys, targets.length, plan.keys);
  const compare = inTurn(keys.map((key) => rowComparator(key, key)));
  let partition = 0;
  for (let at = 1; at < rows.length; at++) {
    if (at * plan.count >= (partition + 1) * rows.length && compare(rows[at - 1], rows[at]) !== 0) partition++;
    targets[rows[at]] = partition;
  }
}
