import { analysisError } from "../../errors/error.ts";
import { isDeterministic, isDeterministicPlan } from "../../functions/properties.ts";
import { keepColumns, literal, newColumn } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { childrenOf, expressionsOf, mapChildren, someIn } from "../../plan/traverse.ts";
import { field, INT } from "../../types/data-type.ts";

// Spark refuses the correlated subqueries that it cannot turn into joins. Piezo could run most of them, but a test
// that passes here must pass there, so it refuses the same ones.

const refuse = (why: string, message: string) =>
  analysisError(`UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.${why}`, message);

const readsOuter = (expression: Expression) => someIn(expression, (node) => node.kind === "outer");

const isCorrelated = (plan: Plan): boolean =>
  expressionsOf(plan).some(readsOuter) || childrenOf(plan).some(isCorrelated);

export const misplacedOuterColumn = (): Error =>
  refuse("CORRELATED_REFERENCE", "A subquery cannot read outer columns where it aggregates or sorts.");

const READS_OUTER = new Set<Plan["kind"]>(["project", "filter", "join", "generate", "window"]);

export function checkCorrelation(plan: Plan): void {
  const forbidIn = (side: Plan) => {
    if (!isCorrelated(side)) return;
    throw refuse("ACCESSING_OUTER_QUERY_COLUMN_IS_NOT_ALLOWED", "A subquery cannot read outer columns at this place.");
  };
  const visit = (node: Plan): void => {
    if (!READS_OUTER.has(node.kind) && expressionsOf(node).some(readsOuter)) throw misplacedOuterColumn();
    if (node.kind === "join" && node.type !== "inner" && node.type !== "cross" && !node.correlated.length) {
      if (node.type !== "left" && node.type !== "semi" && node.type !== "anti") forbidIn(node.left);
      if (node.type !== "right") forbidIn(node.right);
    }
    if (node.kind === "sample" || node.kind === "tail" || node.kind === "expand") forbidIn(node.child);
    childrenOf(node).forEach(visit);
  };
  visit(plan);
}

export function checkLateral(
  left: Plan,
  right: Plan,
  correlated: readonly Column[],
  condition: Expression | undefined,
): void {
  if (condition && !isDeterministic(condition)) {
    throw refuse("LATERAL_JOIN_CONDITION_NON_DETERMINISTIC", "The condition of a lateral join must be deterministic.");
  }
  if (!isDeterministicPlan(right) && !hasAtMostOneRow(left)) {
    throw refuse("NON_DETERMINISTIC_LATERAL_SUBQUERIES", "A lateral subquery over several rows must be deterministic.");
  }
  if (correlated.length) checkCorrelation(right);
}

function hasAtMostOneRow(plan: Plan): boolean {
  if (plan.kind === "local") return plan.batches.reduce((rows, { length }) => rows + length, 0) <= 1;
  if (plan.kind === "limit" && plan.count !== undefined && plan.count <= 1) return true;
  if (plan.kind === "aggregate" && !plan.groups.length) return true;
  return "child" in plan && plan.kind !== "generate" && plan.kind !== "expand" && hasAtMostOneRow(plan.child);
}

/** Groups each correlated aggregate that has no keys by a constant, so that no input gives no row. */
export function withoutEmptyAggregates(original: Plan): Plan {
  const plan = mapChildren(original, withoutEmptyAggregates);
  if (plan.kind !== "aggregate" || plan.groups.length > 0 || !isCorrelated(plan)) return plan;
  const output = [newColumn(field("key", INT, false)), ...plan.output];
  return keepColumns({ ...plan, groups: [literal(INT, 0)], output }, plan.output);
}
