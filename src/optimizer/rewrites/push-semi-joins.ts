import { canFail, isDeterministic } from "../../functions/properties.ts";
import type { Join, PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs, ownExpressions } from "../../plan/physical-traverse.ts";
import { isInner, keeping } from "../build.ts";
import { estimate, FEW_ROWS } from "../estimate.ts";
import { idsOf, readsOnly } from "../expressions.ts";

/**
 * A semi join is a filter, so above inner joins it can go down to the one table that it tests. That pays when its other
 * side is smaller than that table; otherwise the inner joins may well be the better filter.
 */
export function pushSemiJoins(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, pushSemiJoins);
  if (plan.kind !== "join" || plan.type !== "semi" || plan.dependency || !isPlainInner(plan.left)) return plan;
  if (ownExpressions(plan).some((expression) => canFail(expression) || !isDeterministic(expression))) return plan;
  const pushed = pushInto(plan.left, plan);
  return pushed ? keeping(pushed, plan.output) : plan;
}

const isPlainInner = (plan: PhysicalPlan): plan is Join =>
  plan.kind === "join" && isInner(plan) && !plan.dependency && ownExpressions(plan).every(isDeterministic);

function pushInto(target: PhysicalPlan, semi: Join): PhysicalPlan | undefined {
  const ids = idsOf([...target.output, ...semi.right.output]);
  if (!ownExpressions(semi).every((expression) => readsOnly(expression, ids))) return undefined;
  if (!isPlainInner(target)) {
    const pays = estimate(target).rows > Math.max(FEW_ROWS, estimate(semi.right).rows);
    return pays ? { ...semi, left: target, output: target.output } : undefined;
  }
  const left = pushInto(target.left, semi);
  if (left) return { ...target, left };
  const right = pushInto(target.right, semi);
  return right && { ...target, right };
}
