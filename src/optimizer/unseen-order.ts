import { isDeterministic } from "../functions/properties.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import { mapInputs, ownExpressions } from "../plan/physical-traverse.ts";
import { ignoresOrder } from "./rewrites/drop-sorts.ts";

const SPILLS_IN_PARTS = new Set<PhysicalPlan["kind"]>(["aggregate", "distinct", "join", "setOperation"]);

/** Marks the operators whose rows only go, in the end, into an aggregate that is the same in any order. */
export function markUnseenOrder(root: PhysicalPlan): PhysicalPlan {
  const visit = (original: PhysicalPlan, isUnseen: boolean): PhysicalPlan => {
    const isBlind = hidesOrder(original, isUnseen) && ownExpressions(original).every(isDeterministic);
    const plan = mapInputs(original, (input) => visit(input, isBlind));
    const isMarked = isUnseen && SPILLS_IN_PARTS.has(plan.kind);
    return isMarked ? { ...plan, inAnyOrder: true } : plan;
  };
  return visit(root, false);
}

/** Whether the order of its inputs' rows is unseen, given whether that of its own is. */
function hidesOrder(plan: PhysicalPlan, isUnseen: boolean): boolean {
  if (plan.kind === "aggregate") return (isUnseen || plan.groups.length === 0) && plan.aggregates.every(ignoresOrder);
  if (!isUnseen) return false;
  if (plan.kind === "distinct")
    return plan.output.every(({ id }) => plan.keys.some((key) => "id" in key && key.id === id));
  return ["project", "filter", "join", "union", "expand", "setOperation"].includes(plan.kind);
}
