import { take } from "../../columns/select.ts";
import { readerOf, valuesOf, vectorOf } from "../../columns/values.ts";
import type { FixedVector, Vector } from "../../columns/vector.ts";
import type { Accumulator, AggregateFunction, Spans } from "../../functions/declaration.ts";
import { declarationOf } from "../../functions/registry.ts";
import type { AggregateCall } from "../../plan/expression.ts";
import type { Value } from "../../types/value.ts";
import { accumulatorOf, inputsOfCall, readInputs } from "../aggregator.ts";
import type { Execution } from "../execution.ts";

/** When each frame is its whole partition, the partitions are simply groups. */
export function aggregatePartitions(call: AggregateCall, inputs: readonly Vector[], { starts }: Spans): Vector {
  const groups = new Int32Array(starts.length);
  for (let row = 1; row < groups.length; row++) groups[row] = groups[row - 1] + +(starts[row] === row);
  const groupCount = groups[groups.length - 1] + 1;
  const accumulator = accumulatorOf(call);
  accumulator.add(inputs, groups, groupCount);
  return take(accumulator.result(groupCount), groups);
}

const ROWS_BETWEEN_PAUSES = 1 << 16;

/** A frame that only adds rows to the one before it carries on with the same accumulator. */
export async function aggregateFrames(
  call: AggregateCall,
  inputs: readonly Vector[],
  included: Vector | undefined,
  { starts, ends }: Spans,
  execution: Execution,
): Promise<Vector> {
  const declaration = declarationOf(call) as AggregateFunction;
  const create = declaration.prepare(call);
  const feed = feeder(call, declaration, inputs, included);
  const { length } = starts;
  const results = new Array<Value>(length);
  let [state, start, end, result, work] = [create(), -1, -1, null as Value, 0];
  for (let row = 0; row < length; row++) {
    if (starts[row] !== start || ends[row] !== end) {
      if (starts[row] !== start || ends[row] < end) {
        state = create();
        start = end = starts[row];
      }
      work += 1 + ends[row] - end;
      while (end < ends[row]) feed(state, end++);
      result = state.result();
    }
    results[row] = result;
    if (work > ROWS_BETWEEN_PAUSES) {
      work = 0;
      await execution.pause();
    }
  }
  return vectorOf(results, call.type);
}

function feeder(call: AggregateCall, declaration: AggregateFunction, inputs: readonly Vector[], included?: Vector) {
  // Sliding frames read each row many times, so it is decoded once.
  const readers = inputsOfCall(call).map(({ type }, i) => {
    const values = valuesOf(inputs[i], type);
    return (row: number) => values[row];
  });
  const isIncluded = included && readerOf(included as FixedVector, { kind: "boolean" });
  const args = new Array<Value>(readers.length);
  return (state: Accumulator, row: number) => {
    if (isIncluded && !isIncluded(row)) return;
    if (readInputs(call, declaration, readers, row, args)) state.add(...(args as never[]));
  };
}
