import { BATCH_ROWS, concatBatches, sliceBatch, splitBatch, takeBatch } from "../../columns/batch.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances, rowRange } from "../../columns/rows.ts";
import { withSortedMaps } from "../../columns/sorted-maps.ts";
import type { Batch } from "../../columns/vector.ts";
import type { PartialAggregate } from "../../plan/physical.ts";
import { partialAggregator, resultsOf } from "../aggregator.ts";
import type { Batches, Execution } from "../execution.ts";
import { hardlyRepeats, MOST_PARTIAL_GROUPS } from "../grouper.ts";
import { Meter, paced } from "../pacing.ts";
import { portionsFor } from "../portions.ts";
import { type Scope, scopesOver } from "../scope.ts";

/** If the keys of the first `BATCH_ROWS` rows hardly repeat, each later row is passed on as a group of its own. */
export async function* partialAggregate(
  { child, groups, aggregates }: PartialAggregate,
  execution: Execution,
): Batches {
  const scopeOf = scopesOver(child.output);
  const compiler = execution.compiler();
  const evaluateKeys = compiler.compileAll(groups);
  const keysOf = (scope: Scope) => withSortedMaps(evaluateKeys(scope), groups);
  const newAggregators = () => aggregates.map((call) => partialAggregator(call, compiler));
  const begin = () => ({ table: new KeyTable(), newKeys: [] as Batch[], aggregators: newAggregators() });
  const meter = new Meter();
  let current: ReturnType<typeof begin> | undefined;

  async function* flush(): Batches {
    if (!current) return;
    const { table, newKeys, aggregators } = current;
    const length = Math.max(1, table.size);
    current = undefined;
    const columns = [...concatBatches(newKeys, groups).columns, ...(await resultsOf(aggregators, length))];
    yield* splitBatch({ length, columns });
  }

  async function rowByRow(scope: Scope): Promise<Batch> {
    const { length } = scope;
    const aggregators = newAggregators();
    const ids = rowRange(0, length);
    const keys = meter.measure(() => {
      for (const aggregator of aggregators) aggregator.add(scope, ids, length);
      return keysOf(scope);
    });
    return { length, columns: [...keys, ...(await resultsOf(aggregators, length))] };
  }

  let [seen, isFruitless] = [0, false];
  const expressions = [...groups, ...aggregates];
  const input = paced(execution.run(child, portionsFor(expressions, child.output)), expressions, execution, meter);
  for await (const batch of groups.length > 0 ? cutAfter(BATCH_ROWS, input) : input) {
    const { length } = batch;
    const scope = scopeOf(batch);
    if (isFruitless) {
      yield await rowByRow(scope);
      continue;
    }
    current ??= begin();
    const { table, newKeys, aggregators } = current;
    const columns = meter.measure(() => keysOf(scope));
    const known = table.size;
    const ids = groups.length ? table.insert(columns, length) : new Int32Array(length);
    if (table.size > known) newKeys.push(takeBatch({ length, columns }, firstAppearances(ids, known, table.size)));
    meter.measure(() => {
      for (const aggregator of aggregators) aggregator.add(scope, ids, Math.max(1, table.size));
    });
    seen += length;
    isFruitless = seen === BATCH_ROWS && hardlyRepeats(table.size, seen);
    if (isFruitless || table.size >= MOST_PARTIAL_GROUPS) yield* flush();
  }
  yield* flush();
}

/** Where batches end can depend on timing, and how sums round must not. */
async function* cutAfter(rows: number, batches: Batches): Batches {
  let left = rows;
  for await (const batch of batches) {
    if (left > 0 && left < batch.length) yield* [sliceBatch(batch, 0, left), sliceBatch(batch, left, batch.length)];
    else yield batch;
    left -= batch.length;
  }
}
