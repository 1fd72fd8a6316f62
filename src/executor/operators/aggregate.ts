import { concatBatches, splitBatch, takeBatch } from "../../columns/batch.ts";
import { canonicalKey } from "../../columns/key-bytes.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances } from "../../columns/rows.ts";
import { readerOf } from "../../columns/values.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import type { Aggregate, Observe } from "../../plan/physical.ts";
import { type Aggregator, aggregatorOf } from "../aggregator.ts";
import type { Batches, Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";

export async function* aggregate({ child, groups, aggregates }: Aggregate, execution: Execution): Batches {
  const scopeOf = scopesOver(child.output);
  const compiler = execution.compiler();
  const keysOf = compiler.compileAll(groups);
  const aggregators = aggregates.map((call) => aggregatorOf(call, compiler, execution));
  const table = new KeyTable();
  // Over no rows at all, Spark's Python aggregates give no row.
  let total = aggregates.some(({ python }) => python) ? 0 : 1;
  const groupCount = () => (groups.length ? table.size : total);
  const newKeys: Batch[] = [];
  for await (const batch of execution.run(child)) {
    const { length } = batch;
    total = 1;
    const scope = scopeOf(batch);
    const [columns, known] = [keysOf(scope), table.size];
    const ids = groups.length ? table.insert(columns, length) : new Int32Array(length);
    if (table.size > known) newKeys.push(takeBatch({ length, columns }, firstAppearances(ids, known, table.size)));
    for (const aggregator of aggregators) aggregator.add(scope, ids, groupCount());
  }
  const length = groupCount();
  if (length === 0) return;
  const keys = concatBatches(newKeys.splice(0), groups).columns.map(canonicalKey);
  yield* execution.emit(splitBatch({ length, columns: [...keys, ...(await resultsOf(aggregators, length))] }));
}

async function resultsOf(aggregators: readonly Aggregator[], groupCount: number): Promise<Vector[]> {
  const results: Vector[] = [];
  for (const aggregator of aggregators) results.push(await aggregator.result(groupCount));
  return results;
}

export async function* observe(plan: Observe, execution: Execution): Batches {
  const scopeOf = scopesOver(plan.child.output);
  const compiler = execution.compiler();
  const aggregators = plan.aggregates.map((call) => aggregatorOf(call, compiler, execution));
  let failed = false;
  try {
    for await (const batch of execution.run(plan.child)) {
      const [scope, ids] = [scopeOf(batch), new Int32Array(batch.length)];
      for (const aggregator of aggregators) aggregator.add(scope, ids, 1);
      yield batch;
    }
  } catch (error) {
    failed = true;
    throw error;
  } finally {
    // A limit above may stop the stream early, and the metrics are then of the rows that have passed.
    if (!failed) report(plan, await resultsOf(aggregators, 1), execution);
  }
}

function report({ name, planId, results, metrics, metricNames }: Observe, columns: Vector[], execution: Execution) {
  const vectors = execution.compiler().compileAll(metrics)(scopesOver(results)({ length: 1, columns }));
  execution.context.observe({
    name,
    planId,
    fields: metrics.map(({ type, nullable }, i) => ({ name: metricNames[i], type, nullable })),
    values: metrics.map(({ type }, i) => readerOf(vectors[i], type)(0)),
  });
}
