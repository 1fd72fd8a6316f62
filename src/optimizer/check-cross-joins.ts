import { analysisError } from "../errors/error.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import { someNode } from "../plan/physical-traverse.ts";
import { idsOf, readsAny } from "./expressions.ts";

const CHECKED_TYPES = new Set(["inner", "left", "right", "full"]);

function isAccidentalProduct(plan: PhysicalPlan): boolean {
  if (plan.kind !== "join" || !CHECKED_TYPES.has(plan.type) || plan.keys.length > 0) return false;
  const sides = [plan.left, plan.right].map(({ output }) => idsOf(output));
  const relates = plan.conditions.some(
    (condition) => condition.kind === "literal" || sides.every((ids) => readsAny(condition, ids)),
  );
  return !relates;
}

/** For `spark.sql.crossJoin.enabled=false`, once conditions have been pushed into the joins. */
export function checkCrossJoins(plan: PhysicalPlan): void {
  if (!someNode(plan, isAccidentalProduct)) return;
  throw analysisError(
    "_LEGACY_ERROR_TEMP_1211",
    "Detected implicit cartesian product: a join has no condition that relates its two sides. Add one, write CROSS JOIN, or set spark.sql.crossJoin.enabled to true.",
  );
}
