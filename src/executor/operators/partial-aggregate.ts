import { BATCH_ROWS, concatBatches, LONG_BATCH_ROWS, sliceBatch, splitBatch, takeBatch } from "../../columns/batch.ts";
import { bytesBetween, wideBytesAt } from "../../columns/row-sizes.ts";
import { firstAppearances } from "../../columns/rows.ts";
import { withSortedMaps } from "../../columns/sorted-maps.ts";
import type { Batch } from "../../columns/vector.ts";
import type { PartialAggregate } from "../../plan/physical.ts";
import { mergingAggregator, partialAggregator, resultsOf, statesOfRows } from "../aggregator.ts";
import type { Batches, Execution } from "../execution.ts";
import { endMorselTable, hardlyRepeats, MOST_PARTIAL_GROUPS, morselTable } from "../grouper.ts";
import { Meter, paced } from "../pacing.ts";
import { portionsFor } from "../portions.ts";
import { type Scope, scopesOver } from "../scope.ts";

/** Keys and states may keep a group's first row, so groups are given once the wide ones among those come to this. */
const MOST_WIDE_BYTES = 12 * 2 ** 20;
const WEIGHED_EVERY = 256;

const NO_ROWS: Batch = { length: 0, columns: [] };

/** If the keys of the first rows, or of a full table, hardly repeat, each later row is passed on as a group of its own. */
export async function* partialAggregate(plan: PartialAggregate, execution: Execution): Batches {
  const { child, groups, aggregates, states } = plan;
  const scopeOf = scopesOver(child.output);
  const compiler = execution.compiler();
  const evaluateKeys = compiler.compileAll(groups);
  const keysOf = (scope: Scope) => withSortedMaps(evaluateKeys(scope), groups);
  const newAggregators = () =>
    aggregates.map((call, i) =>
      states ? mergingAggregator(call, states[i], true) : partialAggregator(call, compiler),
    );
  const begin = () => ({
    table: morselTable(plan),
    newKeys: [] as Batch[],
    aggregators: newAggregators(),
    rows: 0,
    wideBytes: 0,
  });
  const meter = new Meter();
  let current: ReturnType<typeof begin> | undefined;

  async function* flush(): Batches {
    if (!current) return;
    const { table, newKeys, aggregators } = current;
    const length = Math.max(1, table.size);
    endMorselTable(plan, table);
    current = undefined;
    const columns = [...concatBatches(newKeys, groups).columns, ...(await resultsOf(aggregators, length))];
    yield* splitBatch({ length, columns }, LONG_BATCH_ROWS);
  }

  const singleStates = aggregates.map((call, i) =>
    states ? compiler.compile(states[i]) : statesOfRows(call, compiler),
  );
  const rowByRow = (scope: Scope): Batch => ({
    length: scope.length,
    columns: [...keysOf(scope), ...singleStates.map((statesIn) => statesIn(scope))],
  });

  let seen = 0;
  let isFruitless = false;

  /** Says whether the groups so far should be given now. */
  function add(batch: Batch): boolean {
    const { length } = batch;
    const scope = scopeOf(batch);
    current ??= begin();
    const { table, newKeys, aggregators } = current;
    const columns = keysOf(scope);
    const known = table.size;
    const ids = groups.length ? table.insert(columns, length) : new Int32Array(length);
    if (table.size > known) {
      const firstRows = firstAppearances(ids, known, table.size);
      newKeys.push(takeBatch({ length, columns }, firstRows));
      for (const column of batch.columns) current.wideBytes += wideBytesAt(column, firstRows);
    }
    for (const aggregator of aggregators) aggregator.add(scope, ids, Math.max(1, table.size));
    seen += length;
    current.rows += length;
    const isFull = seen % BATCH_ROWS === 0 && table.size >= MOST_PARTIAL_GROUPS;
    isFruitless = (seen === BATCH_ROWS && hardlyRepeats(table.size, seen)) || (isFull && 2 * table.size > current.rows);
    const isHeavy = seen % WEIGHED_EVERY === 0 && current.wideBytes > MOST_WIDE_BYTES;
    return isFruitless || isHeavy || isFull;
  }

  /** Where batches end can depend on timing, and how sums round must not. So they are cut where a decision is due. */
  function rowsUntilDecision({ length, columns }: Batch): number {
    if (groups.length === 0 || isFruitless) return length;
    const most = columns.reduce((sum, column) => sum + bytesBetween(column, 0, length, false), current?.wideBytes ?? 0);
    if (most > MOST_WIDE_BYTES) return Math.min(length, WEIGHED_EVERY - (seen % WEIGHED_EVERY));
    const mayFill = (current?.table.size ?? 0) + length >= MOST_PARTIAL_GROUPS;
    return seen < BATCH_ROWS || mayFill ? Math.min(length, BATCH_ROWS - (seen % BATCH_ROWS)) : length;
  }

  const expressions = states ? groups : [...groups, ...aggregates];
  const input = execution.run(child, portionsFor(expressions, child.output));
  for await (const batch of paced(input, expressions, execution, meter)) {
    for (let rest = batch; rest.length > 0; ) {
      const piece = sliceBatch(rest, 0, rowsUntilDecision(rest));
      rest = piece === rest ? NO_ROWS : sliceBatch(rest, piece.length, rest.length);
      if (isFruitless) yield meter.measure(() => rowByRow(scopeOf(piece)));
      else if (meter.measure(() => add(piece))) yield* flush();
    }
  }
  yield* flush();
}
