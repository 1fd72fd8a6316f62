import { splitBatch, takeBatch } from "../../columns/batch.ts";
import { ASCENDING } from "../../columns/compare.ts";
import { trueRows } from "../../columns/rows.ts";
import { merge } from "../../columns/select.ts";
import { sortRows } from "../../columns/sort.ts";
import { valuesOf, vectorOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { frameShortcut } from "../../functions/aggregates/frames.ts";
import type { AggregateFunction, WindowFunction } from "../../functions/declaration.ts";
import { declarationOf } from "../../functions/registry.ts";
import type { AggregateCall, WindowCall } from "../../plan/expression.ts";
import type { Window } from "../../plan/physical.ts";
import type { Value } from "../../types/value.ts";
import { inputsOfCall } from "../aggregator.ts";
import type { Batches, Execution } from "../execution.ts";
import { pythonWindow } from "../python/aggregate.ts";
import { type Scope, scopesOver } from "../scope.ts";
import { aggregateFrames, aggregatePartitions } from "./aggregate-frames.ts";
import { framesOf, runsOf, type Spans, type WindowLayout } from "./frames.ts";

/** Rows come out sorted by the partition keys and then by the order keys, as in Spark. */
export async function* window({ child, calls }: Window, execution: Execution): Batches {
  const input = await execution.whole(child);
  const { length } = input;
  if (length === 0) return;
  const [{ partitionBy, orderBy }] = calls;
  const scopeOf = scopesOver(child.output);
  const expressions = [...partitionBy, ...orderBy.map(({ expression }) => expression)];
  const unsortedKeys = execution.compiler().compileAll(expressions)(scopeOf(input));
  const rows = sortRows(unsortedKeys, length, [...partitionBy.map(() => ASCENDING), ...orderBy]);
  const keys = takeBatch({ length, columns: unsortedKeys }, rows).columns;
  const sorted = takeBatch(input, rows);
  const layout: WindowLayout = {
    length,
    partitions: runsOf(keys.slice(0, partitionBy.length), length),
    peers: runsOf(keys, length),
    orderKeys: keys.slice(partitionBy.length),
  };
  const columns = [...sorted.columns];
  for (const call of calls) {
    await execution.pause();
    columns.push(await windowColumn(call, scopeOf(sorted), layout, execution));
  }
  yield* execution.emit(splitBatch({ length, columns }));
}

async function windowColumn(
  { function: call, frame, orderBy }: WindowCall,
  scope: Scope,
  layout: WindowLayout,
  execution: Execution,
): Promise<Vector> {
  const compiler = execution.compiler();
  const frames = framesOf(frame, orderBy, layout, (edge) => compiler.compile(edge)(scope));
  if (call.python) return pythonWindow(call, scope, frames, layout.partitions, execution);
  const inputsOf = compiler.compileAll(inputsOfCall(call));
  const included = call.filter && compiler.compile(call.filter)(scope);
  const rows = included && trueRows(included);
  const inputs = rows
    ? inputsOf(scope.select(rows)).map((vector) => merge([{ rows, vector }], scope.length))
    : inputsOf(scope);
  const declaration = declarationOf(call) as AggregateFunction | WindowFunction;
  const [fromStart, toEnd] = [frame.lower.kind === "unbounded", frame.upper.kind === "unbounded"];
  if (declaration.kind === "window") return byPartition(call, declaration.compute, inputs, layout, frames);
  if (fromStart && toEnd && !included) return aggregatePartitions(call, inputs, layout.partitions);
  const shortcut = !fromStart && !included && frameShortcut(call);
  if (shortcut) return byPartition(call, shortcut, inputs, layout, frames);
  return aggregateFrames(call, inputs, included, frames, execution);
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
    (positions) => positions.map((position, row) => position - partitions.starts[row]),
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
