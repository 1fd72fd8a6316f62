import type { Expression, Subquery } from "../../plan/expression.ts";
import type { Join, JoinType, PhysicalPlan } from "../../plan/physical.ts";
import { renumber } from "../../plan/renumber.ts";
import type { Plan } from "../../plan/resolved.ts";
import { columnFor, joined, keeping } from "../build.ts";
import { call, isNegation } from "../expressions.ts";
import { correlatedJoin } from "./correlated-join.ts";

export type Lower = (plan: Plan) => PhysicalPlan;

/** A subquery, and whether NOT stands directly before it. */
export interface SubqueryUse {
  readonly subquery: Subquery;
  readonly negated: boolean;
}

/** Recognises IN and EXISTS under any number of NOTs. */
export function subqueryTest(node: Expression): SubqueryUse | undefined {
  if (node.kind === "subquery") return node.form === "scalar" ? undefined : { subquery: node, negated: false };
  const inner = isNegation(node) ? subqueryTest(node.args[0]) : undefined;
  return inner && { ...inner, negated: !inner.negated };
}

/** The rows that pass an IN or EXISTS test. */
export const filterBySubquery = (input: PhysicalPlan, use: SubqueryUse, lower: Lower): PhysicalPlan =>
  subqueryJoin(use.negated ? "anti" : "semi", input, use, lower).join;

/** Adds what the subquery gives to each row. As in Spark, an IN that SQL would call unknown is false either way. */
export function joinSubquery(
  input: PhysicalPlan,
  use: SubqueryUse,
  lower: Lower,
): { readonly plan: PhysicalPlan; readonly value: Expression } {
  if (use.subquery.form === "scalar") {
    const { join, body } = subqueryJoin("single", input, use, lower);
    const value = { ...body.output[0], nullable: true };
    return { plan: keeping(join, [...input.output, value]), value };
  }
  const mark = { ...columnFor(use.subquery, "exists"), nullable: false };
  const { join } = subqueryJoin("mark", input, use, lower, { mark });
  return { plan: join, value: use.negated ? call("not", mark) : mark };
}

function subqueryJoin(
  type: JoinType,
  input: PhysicalPlan,
  { subquery, negated }: SubqueryUse,
  lower: Lower,
  details: Partial<Join> = {},
) {
  // One subquery may stand in several places, and each needs columns of its own.
  let body = lower(renumber(subquery.plan));
  if (subquery.form === "exists" && subquery.correlated.length === 0) {
    body = { kind: "limit", child: body, offset: 0, count: 1, output: body.output };
  }
  const nulls = negated ? "any" : "none";
  const keys = subquery.values.map((left, i) => ({ left, right: body.output[i], nulls }) as const);
  return { body, join: correlatedJoin(joined(type, input, body, { keys, ...details }), subquery.correlated) };
}
