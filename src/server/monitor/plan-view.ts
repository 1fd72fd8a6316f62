import { nodeOf } from "../../optimizer/explain/logical.ts";
import type { PhysicalPlan } from "../../plan/physical.ts";
import { inputsOf } from "../../plan/physical-traverse.ts";
import type { Run } from "../../session/runs.ts";
import { shortened } from "./describe.ts";
import type { OperatorView, PlanView } from "./views.ts";

const MOST_OPERATORS = 500;
const LONGEST_DETAIL = 300;

const NAMES = new Map(Object.entries({ LocalRelation: "Local data", InMemoryRelation: "Cached data", Relation: "Scan", GlobalLimit: "Limit", Project: "Select" }));

/** Cutting local data into partitions is no work that the user asked for. */
const shown = (plan: PhysicalPlan): PhysicalPlan => (plan.kind === "repartition" && plan.scheme === "slices" ? plan.child : plan);

/** Breadth first, so that what is left out of a large plan is furthest from its result. */
export function planViewOf({ physical, profile }: Run): PlanView {
  const timeOfInputs = (plan: PhysicalPlan): number =>
    inputsOf(plan).reduce((sum, input) => sum + (profile.get(input)?.milliseconds ?? timeOfInputs(input)), 0);
  const queue: { readonly plan: PhysicalPlan; readonly reader?: number }[] = [{ plan: shown(physical) }];
  const operators: OperatorView[] = [];
  for (const { plan, reader } of queue) {
    if (operators.length === MOST_OPERATORS) break;
    for (const input of inputsOf(plan)) queue.push({ plan: shown(input), reader: operators.length });
    const { name, detail } = nodeOf(plan, []);
    const figures = profile.get(plan);
    operators.push({
      name: NAMES.get(name) ?? name,
      detail: shortened(detail.trim().replace(/#\d+L?/g, "").replace(/^\[([^[\]]*)\]$/, "$1"), LONGEST_DETAIL),
      reader,
      rows: figures?.rows,
      milliseconds: figures && Math.max(0, figures.milliseconds - timeOfInputs(plan)),
    });
  }
  return { operators, cut: queue.length > operators.length };
}
