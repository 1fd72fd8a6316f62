import { isDeterministic } from "../../functions/properties.ts";
import { sameExpressions } from "../../plan/equality.ts";
import type { Aggregate, PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs } from "../../plan/physical-traverse.ts";
import { containsType } from "../../types/data-type.ts";

/** Where all aggregates are DISTINCT over the same arguments, the repeats are dropped by an operator that can spill. */
export function separateDistinct(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, separateDistinct);
  if (plan.kind !== "aggregate" || !isAllDistinct(plan)) return plan;
  const { child, groups, aggregates } = plan;
  return {
    ...plan,
    child: { kind: "distinct", child, keys: [...groups, ...aggregates[0].args], output: child.output },
    aggregates: aggregates.map((call) => ({ ...call, distinct: false })),
  };
}

function isAllDistinct({ groups, aggregates }: Aggregate): boolean {
  if (aggregates.length === 0) return false;
  const [{ args }] = aggregates;
  return (
    aggregates.every((call) => call.distinct && !call.filter && sameExpressions(call.args, args)) &&
    [...groups, ...args].every((key) => isDeterministic(key) && !containsType(key.type, ({ kind }) => kind === "map"))
  );
}
