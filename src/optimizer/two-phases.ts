import { canMerge } from "../executor/aggregator.ts";
import { isDeterministic } from "../functions/properties.ts";
import { newColumn } from "../plan/build.ts";
import type { AggregateCall, Column } from "../plan/expression.ts";
import type { Aggregate, PartialAggregate } from "../plan/physical.ts";
import { BINARY } from "../types/data-type.ts";

/** A state's layout is its accumulator's own affair, and nothing reads its column's type. */
export const stateColumn = (): Column => newColumn({ name: "state", type: BINARY, nullable: true });

const ORDER_BLIND = /^(try_)?(sum|avg|mean|count|count_if|min|max)$/;

/** Whether it gives the same whatever order its states are merged in, but for the rounding of doubles. */
export const mergesInAnyOrder = (call: AggregateCall): boolean =>
  ORDER_BLIND.test(call.name) && canMerge(call) && isDeterministic(call);

/** The aggregate as a merge of partial ones. All its functions must be able to merge. */
export function inTwoPhases(plan: Aggregate): Aggregate & { readonly states: readonly Column[] } {
  const { child, groups, aggregates } = plan;
  const keys = plan.output.slice(0, groups.length);
  const states = aggregates.map(stateColumn);
  const partial: PartialAggregate = {
    kind: "partialAggregate",
    child,
    groups,
    aggregates,
    states: plan.states,
    output: [...keys, ...states],
  };
  return { ...plan, child: partial, groups: keys, states };
}
