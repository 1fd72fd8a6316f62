import { sliceBatch, splitBatch } from "../../columns/batch.ts";
import { ASCENDING, firstWhere, inTurn, rowComparator } from "../../columns/compare.ts";
import { merge } from "../../columns/concat.ts";
import { mapRows, trueRows } from "../../columns/rows.ts";
import { bytesOf } from "../../columns/storage.ts";
import { valuesOf, vectorOf } from "../../columns/values.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import { frameShortcut } from "../../functions/aggregates/frames.ts";
import type { AggregateFunction, Spans, WindowFunction } from "../../functions/declaration.ts";
import { declarationOf } from "../../functions/registry.ts";
import type { AggregateCall, WindowCall } from "../../plan/expression.ts";
import type { Window } from "../../plan/physical.ts";
import type { Value } from "../../types/value.ts";
import { inputsOfCall } from "../aggregator.ts";
import type { Batches, Execution } from "../execution.ts";
import { keyColumns, type Ordering } from "../memory/merge.ts";
import { Spool } from "../memory/spool.ts";
import { pythonWindow } from "../python/aggregate.ts";
import { type Scope, scopesOver } from "../scope.ts";
import { keyedRows } from "../sort-keys.ts";
import { Sorter } from "../sorter.ts";
import { suitsAnyThread } from "../threads/chain.ts";
import { rangeSlot } from "../threads/ranges.ts";
import { aggregateFrames, aggregatePartitions } from "./aggregate-frames.ts";
import { framesOf, layoutOf, type WindowLayout } from "./frames.ts";

/** Whole partitions are worked on together until there are about this many rows. */
const ROWS_AT_A_TIME = 1 << 14;

/** Rows come out sorted by the partition keys and then by the order keys, as in Spark. */
export async function* window(plan: Window, execution: Execution): Batches {
  const { child, calls } = plan;
  const [{ partitionBy, orderBy }] = calls;
  const keys = [...partitionBy.map((expression) => ({ expression, ...ASCENDING })), ...orderBy];
  const { ordering, withKeys } = keyedRows(keys, child.output, execution);
  if (keys.length === 0) return yield* overSorted(plan, execution.run(child), ordering, execution);
  const sorter = new Sorter(ordering, execution);
  for await (const batch of execution.runToEnd(child)) await sorter.add(withKeys(batch));
  // A range of the first key holds whole partitions.
  const mayDivide = partitionBy.length > 0 && suitsAnyThread(plan, execution);
  const byRange = mayDivide && sorter.byRange(() => ({ ...plan, child: rangeSlot(child.output) }), child.output.length);
  yield* byRange || overSorted(plan, sorter.sorted(), ordering, execution);
}

async function* overSorted(plan: Window, sorted: Batches, ordering: Ordering, execution: Execution): Batches {
  const [{ partitionBy }] = plan.calls;
  const newSpool = () => new Spool(execution.resources, bytesOf);
  let pending = newSpool();
  for await (const batch of sorted) {
    const keys = keyColumns(batch, ordering).slice(0, partitionBy.length);
    const compare = inTurn(keys.map((key) => rowComparator(key, key)));
    const lastStart = firstWhere(0, batch.length, (row) => compare(row, batch.length - 1) === 0);
    if (lastStart === 0 || pending.rows + lastStart < ROWS_AT_A_TIME) {
      pending.add(batch);
      continue;
    }
    pending.add(sliceBatch(batch, 0, lastStart));
    yield* withWindowColumns(plan, pending.takeWhole(ordering.fields), ordering, execution);
    pending.release();
    pending = newSpool();
    pending.add(sliceBatch(batch, lastStart, batch.length));
  }
  if (pending.rows > 0) yield* withWindowColumns(plan, pending.takeWhole(ordering.fields), ordering, execution);
  pending.release();
}

async function* withWindowColumns(
  { child, calls }: Window,
  sorted: Batch,
  ordering: Ordering,
  execution: Execution,
): Batches {
  const { length } = sorted;
  const [{ partitionBy }] = calls;
  const keys = keyColumns(sorted, ordering);
  const layout = layoutOf(keys.slice(0, partitionBy.length), keys.slice(partitionBy.length), length);
  const columns = sorted.columns.slice(0, child.output.length);
  const scope = scopesOver(child.output)({ length, columns });
  const results: Vector[] = [];
  for (const call of calls) {
    await execution.pause();
    results.push(await windowColumn(call, scope, layout, execution));
  }
  yield* execution.emit(splitBatch({ length, columns: [...columns, ...results] }));
}

async function windowColumn(
  { function: call, frame, orderBy }: WindowCall,
  scope: Scope,
  layout: WindowLayout,
  execution: Execution,
): Promise<Vector> {
  const compiler = execution.compiler();
  const frames = () => framesOf(frame, orderBy, layout, (edge) => compiler.compile(edge)(scope));
  if (call.python) return pythonWindow(call, scope, frames(), layout.partitions, execution);
  const inputsOf = compiler.compileAll(inputsOfCall(call));
  const included = call.filter && compiler.compile(call.filter)(scope);
  const rows = included && trueRows(included);
  const inputs = rows
    ? inputsOf(scope.select(rows)).map((vector) => merge([{ rows, vector }], scope.length))
    : inputsOf(scope);
  const declaration = declarationOf(call) as AggregateFunction | WindowFunction;
  const [fromStart, toEnd] = [frame.lower.kind === "unbounded", frame.upper.kind === "unbounded"];
  if (declaration.kind === "window")
    return (
      declaration.kernel?.(call)?.(inputs, layout) ?? byPartition(call, declaration.compute, inputs, layout, frames())
    );
  // WITHIN GROUP is only allowed over whole partitions, and its functions skip the NULLs that FILTER has left.
  if (fromStart && toEnd && (!included || call.orderBy.length > 0))
    return aggregatePartitions(call, inputs, layout.partitions);
  const shortcut = !fromStart && !included && frameShortcut(call);
  if (shortcut) return byPartition(call, shortcut, inputs, layout, frames());
  return aggregateFrames(call, inputs, included, frames(), execution);
}

function byPartition(
  call: AggregateCall,
  compute: WindowFunction["compute"],
  inputs: readonly Vector[],
  { length, partitions, peers }: WindowLayout,
  frames: Spans,
): Vector {
  const args = call.args.map(({ type }, i) => valuesOf(inputs[i], type));
  const [peerStarts, peerEnds, frameStarts, frameEnds] = [peers.starts, peers.ends, frames.starts, frames.ends].map(
    (positions) => mapRows(positions, (position, row) => position - partitions.starts[row]),
  );
  const results: Value[] = [];
  for (let start = 0; start < length; start = partitions.ends[start]) {
    const end = partitions.ends[start];
    const rows = {
      length: end - start,
      args: args.map((values) => values.slice(start, end)),
      peerStarts: peerStarts.subarray(start, end),
      peerEnds: peerEnds.subarray(start, end),
      frameStarts: frameStarts.subarray(start, end),
      frameEnds: frameEnds.subarray(start, end),
    };
    for (const value of compute(rows, call)) results.push(value);
  }
  return vectorOf(results, call.type);
}
