import { BATCH_BYTES, BATCH_ROWS, sliceBatch } from "../columns/batch.ts";
import { bytesBetween } from "../columns/row-sizes.ts";
import type { Expression } from "../plan/expression.ts";
import { someIn } from "../plan/traverse.ts";
import type { MapValue } from "../types/value.ts";
import type { Batches, Execution } from "./execution.ts";
import type { Evaluator } from "./scope.ts";

/** Functions that can do far more work for a row than the row has bytes. */
const UNBOUNDED = new Set(["array_repeat", "levenshtein", "lpad", "repeat", "rpad", "sequence", "space"]);

const TARGET_MILLISECONDS = 40;
const FASTEST_GROWTH = 16;

/** A function may go through all of it for each row. */
function isLargeConstant(node: Expression): boolean {
  if (node.kind !== "literal" || node.value === null) return false;
  const whole = node.type.kind === "map" ? (node.value as MapValue).keys : node.value;
  return ((whole as { length?: number }).length ?? 0) > 1024;
}

export const isUnbounded = (node: Expression): boolean =>
  node.kind === "lambda" || (node.kind === "call" && (UNBOUNDED.has(node.name) || node.args.some(isLargeConstant)));

/** All that such functions have built on this thread. */
let builtBytes = 0;

export function metered(expression: Expression, evaluate: Evaluator): Evaluator {
  if (!isUnbounded(expression)) return evaluate;
  return (scope) => {
    const result = evaluate(scope);
    builtBytes += bytesBetween(result, 0, result.length, false);
    return result;
  };
}

/** The time that one operator's own work has taken, and what it has built, in turns: one turn is a batch's worth. */
export class Meter {
  turns = 0;

  measure<Result>(work: () => Result): Result {
    const began = performance.now();
    const before = builtBytes;
    const result = work();
    this.turns += Math.max((performance.now() - began) / TARGET_MILLISECONDS, (builtBytes - before) / BATCH_BYTES);
    return result;
  }
}

/**
 * Expressions cannot be paused within a batch. Where a row may cost much, this cuts the batches to what takes about
 * one turn, which bounds both the wait for an interrupt and the size of the result. The consumer works under `meter`.
 */
export function paced(
  batches: Batches,
  expressions: readonly Expression[],
  execution: Execution,
  meter: Meter,
): Batches {
  return expressions.some((expression) => someIn(expression, isUnbounded))
    ? sliced(batches, execution, meter)
    : batches;
}

async function* sliced(batches: Batches, execution: Execution, meter: Meter): Batches {
  let rows = 1;
  for await (const batch of batches) {
    for (let start = 0; start < batch.length; ) {
      const length = Math.min(rows, batch.length - start);
      const before = meter.turns;
      yield sliceBatch(batch, start, start + length);
      const affordable = length / Math.max(meter.turns - before, 1e-6);
      rows = Math.ceil(Math.min(affordable, FASTEST_GROWTH * rows, BATCH_ROWS));
      start += length;
      await execution.pause();
    }
  }
}
