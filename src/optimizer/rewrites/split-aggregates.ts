import { onlyFiltersScan } from "../../executor/threads/chain.ts";
import { isDeterministic } from "../../functions/properties.ts";
import { sameExpressions } from "../../plan/equality.ts";
import type { AggregateCall } from "../../plan/expression.ts";
import type { Aggregate, PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs, someNode } from "../../plan/physical-traverse.ts";
import { joined, keeping } from "../build.ts";
import { estimate } from "../estimate.ts";
import { isLargeColumnar } from "../large-sources.ts";

/** A filter that keeps less than this costs more to repeat than its rows cost one thread. */
const LEAST_KEPT = 1 / 4;
const MOST_PARTS = 64;

/**
 * An aggregate with no groups runs on all threads only if its functions are all DISTINCT over the same arguments, or none
 * is. Over a large columnar table, each such part of it reads its own columns, and their rows are put side by side.
 */
export function splitAggregates(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, splitAggregates);
  if (plan.kind !== "aggregate" || plan.groups.length > 0 || !plan.aggregates.some(isSeparable)) return plan;
  const parts = partsOf(plan.aggregates);
  if (parts.length === 1 || parts.length > MOST_PARTS || !suitsSeveralScans(plan)) return plan;
  const aggregates = parts.map(
    (positions): PhysicalPlan => ({
      ...plan,
      aggregates: positions.map((position) => plan.aggregates[position]),
      output: positions.map((position) => plan.output[position]),
    }),
  );
  return keeping(
    aggregates.reduce((left, right) => joined("cross", left, right)),
    plan.output,
  );
}

const isSeparable = (call: AggregateCall): boolean => call.distinct && !call.filter;

const belongTogether = (a: AggregateCall, b: AggregateCall): boolean =>
  isSeparable(a) ? isSeparable(b) && sameExpressions(a.args, b.args) : !isSeparable(b);

/** The positions of each part's calls. */
function partsOf(calls: readonly AggregateCall[]): number[][] {
  const parts: number[][] = [];
  for (const [position, call] of calls.entries()) {
    const part = parts.find(([first]) => belongTogether(calls[first], call));
    if (part) part.push(position);
    else parts.push([position]);
  }
  return parts;
}

function suitsSeveralScans({ child, aggregates }: Aggregate): boolean {
  if (!aggregates.every((call) => !call.external && isDeterministic(call)) || !onlyFiltersScan(child)) return false;
  const { rows, unfiltered } = estimate(child);
  return rows >= LEAST_KEPT * unfiltered && someNode(child, (node) => node.kind === "scan" && isLargeColumnar(node));
}
