import { BATCH_BYTES } from "../columns/batch.ts";
import { originOf } from "../columns/deferred.ts";
import { bytesBetween } from "../columns/row-sizes.ts";
import { gatherLater } from "../columns/select.ts";
import type { Vector } from "../columns/vector.ts";
import type { Expression } from "../plan/expression.ts";
import { someIn } from "../plan/traverse.ts";
import { isUnbounded } from "./pacing.ts";
import { type Evaluator, Scope, unlessFailing } from "./scope.ts";

/** A larger build side would be too long a step to take without a pause. */
const MOST_ROWS = 1 << 17;

interface Progress {
  /** How many have been worked out one by one. Infinite once the whole has been tried. */
  rows: number;
  results?: Vector;
}

/** By build column and expression. Each thread keeps them from one morsel to the next. */
const known = new WeakMap<Vector, WeakMap<Expression, Progress>>();

/**
 * Where an expression reads just one column, and a join gathers that from its build side, evaluates it on the build side
 * itself: as soon as doing without has cost as much.
 */
export function byOrigin(expression: Expression, id: number, evaluate: Evaluator): Evaluator {
  let isSuited: boolean | undefined;
  return (scope) => {
    const origin = originOf(scope.column(id));
    if (!origin || origin.dictionary.length > MOST_ROWS) return evaluate(scope);
    isSuited ??= !someIn(expression, (node) => node.kind === "outer" || isUnbounded(node));
    if (!isSuited) return evaluate(scope);
    const { dictionary, codes } = origin;
    const progress = progressOf(dictionary, expression);
    if (progress.rows >= dictionary.length && Number.isFinite(progress.rows)) {
      progress.rows = Number.POSITIVE_INFINITY;
      const whole = new Scope(dictionary.length, 0, (key) => (key === id ? dictionary : undefined));
      // A failure gives no results, as it may be on a row that has no match.
      if (bytesBetween(dictionary, 0, dictionary.length) <= BATCH_BYTES)
        progress.results = unlessFailing(evaluate)(whole);
    }
    progress.rows += scope.length;
    return progress.results ? gatherLater(progress.results, codes) : evaluate(scope);
  };
}

function progressOf(column: Vector, expression: Expression): Progress {
  const ofColumn = known.get(column) ?? new WeakMap<Expression, Progress>();
  const progress = ofColumn.get(expression) ?? { rows: 0 };
  known.set(column, ofColumn.set(expression, progress));
  return progress;
}
