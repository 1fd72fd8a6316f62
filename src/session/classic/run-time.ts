import { presentAt } from "../../functions/datetime/now.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { TableSource } from "../../plan/table.ts";
import { mapChildren, mapExpressions, mapList, replaceIn, updated } from "../../plan/traverse.ts";
import type { Listings } from "./listings.ts";

// What classic Spark leaves open until a query runs, and what a bound plan must therefore get anew.

/** Changes each node after its inputs, in subqueries too. */
export function rewritten(
  root: Plan,
  change: (plan: Plan) => Plan,
  changeLeaf?: (node: Expression) => Expression,
): Plan {
  const inExpression = (expression: Expression): Expression =>
    replaceIn(expression, (node) => {
      if (node.kind === "literal") return changeLeaf?.(node);
      if (node.kind !== "subquery") return undefined;
      return updated(node, { plan: inPlan(node.plan), values: mapList(node.values, inExpression) });
    });
  const inPlan = (plan: Plan): Plan => change(mapExpressions(mapChildren(plan, inPlan), inExpression));
  return inPlan(root);
}

export function sourcesIn(plan: Plan): Set<TableSource> {
  const sources = new Set<TableSource>();
  rewritten(plan, (node) => {
    if (node.kind === "scan") sources.add(node.source);
    return node;
  });
  return sources;
}

/** The plan with one present moment for all its steps, and with the files that have been listed again. */
export async function asOfNow(plan: Plan, listings: Listings): Promise<Plan> {
  const now = BigInt(Date.now()) * 1000n;
  const latest = new Map<TableSource, TableSource>();
  for (const source of sourcesIn(plan)) latest.set(source, await listings.latest(source));
  return rewritten(
    plan,
    (node) => (node.kind === "scan" ? updated(node, { source: latest.get(node.source) }) : node),
    (node) =>
      node.kind === "literal" && node.clock ? { ...node, value: presentAt(now, node.type, node.clock) } : node,
  );
}

/** A frame that was made from a cached one outlives `unpersist`, and then reads what lies beneath. */
export const withoutDroppedCaches = (plan: Plan, isKept: (cacheId: number) => boolean): Plan =>
  rewritten(plan, (node) => (node.kind === "cached" && !isKept(node.cacheId) ? node.child : node));
