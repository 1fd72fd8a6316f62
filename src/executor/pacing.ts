import { BATCH_ROWS, sliceBatch } from "../columns/batch.ts";
import type { Expression } from "../plan/expression.ts";
import { someIn } from "../plan/traverse.ts";
import type { Batches, Execution } from "./execution.ts";

/** Functions that can do far more work for a row than the row has bytes. */
const UNBOUNDED = new Set(["array_repeat", "levenshtein", "lpad", "repeat", "rpad", "sequence", "space"]);

const TARGET_MILLISECONDS = 40;
const FASTEST_GROWTH = 16;

const isUnbounded = (node: Expression): boolean =>
  node.kind === "lambda" || (node.kind === "call" && UNBOUNDED.has(node.name));

/**
 * Expressions cannot be paused within a batch. Where a row may cost much, this cuts the batches to what takes about
 * one turn, which bounds both the wait for an interrupt and the size of the result. `clock` measures the consumer.
 */
export function paced(
  batches: Batches,
  expressions: readonly Expression[],
  execution: Execution,
  clock = () => performance.now(),
): Batches {
  return expressions.some((expression) => someIn(expression, isUnbounded))
    ? sliced(batches, execution, clock)
    : batches;
}

async function* sliced(batches: Batches, execution: Execution, clock: () => number): Batches {
  let rows = 1;
  for await (const batch of batches) {
    for (let start = 0; start < batch.length; ) {
      const length = Math.min(rows, batch.length - start);
      const began = clock();
      yield sliceBatch(batch, start, start + length);
      const affordable = (length * TARGET_MILLISECONDS) / Math.max(clock() - began, 0.001);
      rows = Math.ceil(Math.min(affordable, FASTEST_GROWTH * rows, BATCH_ROWS));
      start += length;
      await execution.pause();
    }
  }
}
