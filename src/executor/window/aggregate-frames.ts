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

export interface FrameInputs {
  readonly inputs: readonly Vector[];
  /** What FILTER says of each row. */
  readonly included: Vector | undefined;
}

const ROWS_BETWEEN_PAUSES = 1 << 16;

/** Results that come to so many elements or characters are given as one piece. */
const PIECE_ITEMS = 1 << 18;

const itemsIn = (value: Value): number => (value as { readonly length?: number } | null)?.length ?? 1;

/** A frame that only adds rows to the one before it carries on with the same accumulator. */
export class FrameAggregator {
  private readonly declaration: AggregateFunction;
  private readonly create: () => Accumulator;
  private state: Accumulator | undefined;
  /** The rows that the state has been fed. */
  private start = 0;
  private end = 0;

  constructor(
    private readonly call: AggregateCall,
    private readonly execution: Execution,
  ) {
    this.declaration = declarationOf(call) as AggregateFunction;
    this.create = this.declaration.prepare(call);
  }

  /** The next inputs lack so many of the first rows of the last, all of which have been fed. */
  dropRows(count: number): void {
    this.end -= count;
  }

  /** The results of the rows from `from` up to `to`. Rows with the same frame share one. */
  async *results({ inputs, included }: FrameInputs, { starts, ends }: Spans, from: number, to: number) {
    const feed = feeder(this.call, this.declaration, inputs, included);
    let work = 0;
    for (let row = from; row < to; ) {
      const distinct: Value[] = [];
      const picks: number[] = [];
      for (let items = 0; row < to && items < PIECE_ITEMS; row++) {
        if (!this.state || distinct.length === 0 || starts[row] !== this.start || ends[row] !== this.end) {
          if (!this.state || starts[row] !== this.start || ends[row] < this.end) {
            this.state = this.create();
            this.start = starts[row];
            this.end = starts[row];
          }
          work += ends[row] - this.end;
          while (this.end < ends[row]) feed(this.state, this.end++);
          const result = this.state.result();
          distinct.push(result);
          items += itemsIn(result);
          work += itemsIn(result);
        }
        picks.push(distinct.length - 1);
        if (work <= ROWS_BETWEEN_PAUSES) continue;
        work = 0;
        await this.execution.pause();
      }
      for (; row < to && starts[row] === this.start && ends[row] === this.end; row++) picks.push(distinct.length - 1);
      const results = vectorOf(distinct, this.call.type);
      yield picks.length === distinct.length ? results : take(results, Int32Array.from(picks));
    }
  }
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
