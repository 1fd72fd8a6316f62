import { analysisError } from "../errors/error.ts";
import type { Column, Expression } from "../plan/expression.ts";
import type { Plan } from "../plan/resolved.ts";
import { columnsIn } from "../plan/traverse.ts";
import { joinOutput } from "./relations/join-output.ts";

// A sort, a filter or a qualified name may read a column that a projection below has left out. These functions
// thread it up through the plan.

/** The plan, with every column that the expressions read in its output. */
export function supply(plan: Plan, expressions: readonly Expression[]): Plan {
  const needed = new Map<number, Column>();
  for (const expression of expressions) columnsIn(expression, needed);
  if (needed.size) for (const { id } of plan.output) needed.delete(id);
  let supplied = plan;
  for (const { id, name } of needed.values()) {
    const widened = surface(supplied, id);
    if (!widened) {
      const message = `Column \`${name}\` exists further down the query, but cannot be used at this point.`;
      throw analysisError("MISSING_ATTRIBUTES.RESOLVED_ATTRIBUTE_MISSING_FROM_INPUT", message);
    }
    supplied = widened;
  }
  return supplied;
}

/** The plan with this column in its output, or `undefined` if the column cannot come that far. */
export function surface(plan: Plan, id: number): Plan | undefined {
  if (plan.output.some((column) => column.id === id)) return plan;
  switch (plan.kind) {
    case "project": {
      const child = surface(plan.child, id);
      const column = child?.output.find((candidate) => candidate.id === id);
      if (!child || !column) return undefined;
      return { ...plan, child, expressions: [...plan.expressions, column], output: [...plan.output, column] };
    }
    case "join": {
      const left = surface(plan.left, id);
      const right = left || plan.type === "semi" || plan.type === "anti" ? undefined : surface(plan.right, id);
      if (!left && !right) return undefined;
      const sides = { left: left ?? plan.left, right: right ?? plan.right };
      return { ...plan, ...sides, output: joinOutput(plan.type, sides.left, sides.right) };
    }
    case "cached":
      // The cache holds only the visible columns.
      return surface(plan.child, id);
    case "aggregate":
    case "expand":
      return undefined;
    default: {
      const child = "child" in plan && surface(plan.child, id);
      return child ? withChild(plan, child) : undefined;
    }
  }
}

/** Swaps a node under a chain of one-input nodes for one with further output columns. */
export function regraft(plan: Plan, old: Plan, replacement: Plan): Plan {
  if (plan === old) return replacement;
  if (!("child" in plan)) return plan;
  const child = regraft(plan.child, old, replacement);
  return plan.kind === "project" ? { ...plan, child } : withChild(plan, child);
}

/** For nodes that output their child's columns, and then perhaps some of their own. */
function withChild(plan: Extract<Plan, { child: Plan }>, child: Plan): Plan {
  return { ...plan, child, output: [...child.output, ...plan.output.slice(plan.child.output.length)] };
}
