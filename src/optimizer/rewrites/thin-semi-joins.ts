import { testsExistence } from "../../executor/join/hold.ts";
import { canFail, isDeterministic } from "../../functions/properties.ts";
import { sameExpressions } from "../../plan/equality.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Join, PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs, someNode } from "../../plan/physical-traverse.ts";
import { isLargeSource } from "../large-sources.ts";

/**
 * A semi or anti join needs each of its right keys only once, and under INTERSECT or EXCEPT each of its left rows. The
 * threads that read a large side drop such repeats, and soon stop trying if they find few.
 */
export function thinSemiJoins(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, thinSemiJoins);
  if (isPlainTest(plan) && plan.build === "right")
    return { ...plan, right: thinned(plan.right, keysOn("right", plan)) };
  if (plan.kind !== "distinct" || !isPlainTest(plan.child) || plan.child.mark) return plan;
  const join = plan.child;
  const keys = keysOn("left", join);
  if (!sameExpressions(plan.keys, keys)) return plan;
  return {
    ...plan,
    child: { ...join, left: thinned(join.left, keys), right: thinned(join.right, keysOn("right", join)) },
  };
}

const isPlainTest = (plan: PhysicalPlan): plan is Join =>
  plan.kind === "join" && testsExistence(plan) && !plan.dependency && plan.keys.length > 0 && !plan.conditions.length;

const keysOn = (side: "left" | "right", { keys }: Join): Expression[] => keys.map((key) => key[side]);

function thinned(child: PhysicalPlan, keys: readonly Expression[]): PhysicalPlan {
  const isSuited = keys.every((key) => isDeterministic(key) && !canFail(key));
  if (!isSuited || child.kind === "distinct" || !someNode(child, isLargeSource)) return child;
  return { kind: "distinct", partial: true, child, keys, output: child.output };
}
