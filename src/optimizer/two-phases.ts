import { newColumn } from "../plan/build.ts";
import type { Column } from "../plan/expression.ts";
import type { Aggregate, PartialAggregate } from "../plan/physical.ts";
import { BINARY } from "../types/data-type.ts";

/** A state's layout is its accumulator's own affair, and nothing reads its column's type. */
export const stateColumn = (): Column => newColumn({ name: "state", type: BINARY, nullable: true });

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
    output: [...keys, ...states],
  };
  return { ...plan, child: partial, groups: keys, states };
}
