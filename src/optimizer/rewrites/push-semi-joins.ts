import { canFail, isDeterministic } from "../../functions/properties.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Filter, Join, PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs, ownExpressions } from "../../plan/physical-traverse.ts";
import { isInner, joined, keeping } from "../build.ts";
import { estimate, FEW_ROWS } from "../estimate.ts";
import { idsOf, readsOnly } from "../expressions.ts";

/**
 * A semi join is a filter, and so is a comparison with a scalar subquery. So above inner joins it can go down to the one
 * table that it tests. That pays when the subquery is smaller than that table; otherwise the inner joins may well be the
 * better filter.
 */
export function pushSemiJoins(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, pushSemiJoins);
  const test = testOf(plan);
  if (!test || test.join.dependency || !isPlainInner(test.join.left)) return plan;
  if (test.expressions.some((expression) => canFail(expression) || !isDeterministic(expression))) return plan;
  const pushed = pushInto(test.join.left, test);
  return pushed ? keeping(pushed, plan.output) : plan;
}

interface Test {
  /** With the rows to be tested on its left, and the subquery on its right. */
  readonly join: Join;
  readonly expressions: readonly Expression[];
  over(rows: PhysicalPlan): PhysicalPlan;
}

function testOf(plan: PhysicalPlan): Test | undefined {
  if (plan.kind === "filter") return scalarTestOf(plan);
  if (plan.kind !== "join" || plan.type !== "semi") return undefined;
  return { join: plan, expressions: ownExpressions(plan), over: (left) => ({ ...plan, left, output: left.output }) };
}

function scalarTestOf(filter: Filter): Test | undefined {
  const { child: join, conditions, output } = filter;
  if (join.kind !== "join" || join.type !== "single" || ownExpressions(join).length > 0) return undefined;
  const ids = idsOf(join.left.output);
  if (!output.every(({ id }) => ids.has(id))) return undefined;
  const over = (rows: PhysicalPlan) => ({ ...filter, child: joined("single", rows, join.right), output: rows.output });
  return { join, expressions: conditions, over };
}

const isPlainInner = (plan: PhysicalPlan): plan is Join =>
  plan.kind === "join" && isInner(plan) && !plan.dependency && ownExpressions(plan).every(isDeterministic);

function pushInto(target: PhysicalPlan, test: Test): PhysicalPlan | undefined {
  const subquery = test.join.right;
  const ids = idsOf([...target.output, ...subquery.output]);
  if (!test.expressions.every((expression) => readsOnly(expression, ids))) return undefined;
  if (!isPlainInner(target))
    return estimate(target).rows > Math.max(FEW_ROWS, estimate(subquery).rows) ? test.over(target) : undefined;
  const left = pushInto(target.left, test);
  if (left) return { ...target, left };
  const right = pushInto(target.right, test);
  return right && { ...target, right };
}
