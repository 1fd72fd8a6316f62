import { canFail } from "../../functions/properties.ts";
import type { Join, PhysicalPlan } from "../../plan/physical.ts";
import { inputsOf, mapInputs, ownExpressions, someNode } from "../../plan/physical-traverse.ts";
import { filtered, isInner, projected } from "../build.ts";
import { call, idsOf, isEquality } from "../expressions.ts";
import { hasSizeOfRdd } from "../spark-sizes.ts";
import { rejectsNulls } from "./predicates.ts";

/**
 * Spark does not broadcast an RDD's rows, so what is joined to them is computed whole, and its failures cannot wait for
 * the join. That is certain only of a lone join without filters: from more, Spark may infer which rows to leave out.
 */
export function withWholeSides(plan: PhysicalPlan): PhysicalPlan {
  if (!someNode(plan, (node) => node.kind === "local" && node.isRdd === true)) return plan;
  return someNode(plan, ({ kind }) => kind === "filter") ? plan : atLoneJoin(plan);
}

const hasJoin = (plan: PhysicalPlan): boolean => someNode(plan, ({ kind }) => kind === "join");

function atLoneJoin(plan: PhysicalPlan): PhysicalPlan {
  if (plan.kind !== "join") return mapInputs(plan, atLoneJoin);
  if (plan.dependency || !plan.conditions.some(isEquality) || inputsOf(plan).some(hasJoin)) return plan;
  const isShuffled = (side: "left" | "right") => plan.hints?.[side] !== "broadcast" && hasSizeOfRdd(plan[side]);
  const left = isShuffled("right") ? whole(plan.left, plan) : plan.left;
  const right = isShuffled("left") && (isInner(plan) || plan.type === "right") ? whole(plan.right, plan) : plan.right;
  return { ...plan, left, right };
}

/** Spark still leaves out the rows whose NULLs can match nothing. */
function whole(side: PhysicalPlan, join: Join): PhysicalPlan {
  if (!someNode(side, (node) => node.kind === "project" && ownExpressions(node).some(canFail))) return side;
  const dropsUnmatched = isInner(join) || join.type === "semi";
  const required = side.output.filter(
    (column) => dropsUnmatched && column.nullable && join.conditions.some((own) => rejectsNulls(own, idsOf([column]))),
  );
  const tests = required.map((column) => call("isnotnull", column));
  return { ...projected(filtered(side, tests), side.output, side.output), eager: true };
}
