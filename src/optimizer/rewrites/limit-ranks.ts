import type { Column, Expression } from "../../plan/expression.ts";
import type { PhysicalPlan, Window } from "../../plan/physical.ts";
import { mapInputs } from "../../plan/physical-traverse.ts";

/** Each depends only on the rows before, and never falls within a partition. */
const RANKS = new Set(["row_number", "rank", "dense_rank"]);

/** Tells a window that only ranks, where a filter keeps just the first few of each partition. */
export function limitRanks(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, limitRanks);
  if (plan.kind !== "filter" || plan.child.kind !== "window") return plan;
  const window = plan.child;
  if (!window.calls.every(({ function: { name, external } }) => !external && RANKS.has(name))) return plan;
  const rankLimit = limitIn(plan.conditions, window);
  return rankLimit ? { ...plan, child: { ...window, rankLimit } } : plan;
}

function limitIn(conditions: readonly Expression[], { child, output }: Window): Window["rankLimit"] {
  for (const [call, rank] of output.slice(child.output.length).entries()) {
    const most = Math.min(...conditions.map((condition) => greatestAllowed(condition, rank)));
    if (most < Number.POSITIVE_INFINITY) return { call, most };
  }
  return undefined;
}

const MIRRORED: Readonly<Record<string, string>> = { "=": "=", ">": "<", ">=": "<=" };

function greatestAllowed(condition: Expression, rank: Column): number {
  if (condition.kind !== "call" || condition.args.length !== 2) return Number.POSITIVE_INFINITY;
  const isMirrored = condition.args[0].kind === "literal";
  const [column, bound] = isMirrored ? condition.args.toReversed() : condition.args;
  const name = isMirrored ? MIRRORED[condition.name] : condition.name;
  if (column.kind !== "column" || column.id !== rank.id || bound.kind !== "literal" || typeof bound.value !== "number")
    return Number.POSITIVE_INFINITY;
  if (name === "<") return bound.value - 1;
  return name === "<=" || name === "=" ? bound.value : Number.POSITIVE_INFINITY;
}
