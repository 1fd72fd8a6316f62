import type { Run } from "../executor/operation-context.ts";
import { expressionText } from "../functions/print.ts";
import { nodeOf } from "../optimizer/explain/logical.ts";
import type { Expression } from "../plan/expression.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import { inputsOf } from "../plan/physical-traverse.ts";
import { shortened } from "./describe.ts";
import type { OperatorView, PlanView } from "./views.ts";

const MOST_OPERATORS = 500;
const LONGEST_DETAIL = 300;

const NAMES = new Map(
  Object.entries({
    LocalRelation: "Local data",
    InMemoryRelation: "Cached data",
    Relation: "Scan",
    GlobalLimit: "Limit",
    Project: "Select",
  }),
);

/** Cutting local data into partitions is no work that the user asked for, and an operator's two phases are one. */
function shown(plan: PhysicalPlan): PhysicalPlan {
  if (plan.kind === "partialAggregate") return shown(plan.child);
  if (plan.kind === "sort" || plan.kind === "distinct") return plan.partial ? shown(plan.child) : plan;
  return plan.kind === "repartition" && plan.scheme === "slices" ? plan.child : plan;
}

const listOf = (expressions: readonly Expression[]): string => expressions.map(expressionText).join(", ");

/** Where `explain` says it at more length than a box has room for. */
function detailOf(plan: PhysicalPlan): string | undefined {
  if (plan.kind === "range") return `${plan.start} up to ${plan.end}${plan.step === 1n ? "" : ` by ${plan.step}`}`;
  if (plan.kind === "aggregate" && plan.states) return detailOf(plan.child);
  if (plan.kind === "aggregate" || plan.kind === "partialAggregate")
    return `${listOf(plan.aggregates)}${plan.groups.length ? ` by ${listOf(plan.groups)}` : ""}`.trim();
  if (plan.kind !== "project") return undefined;
  const texts = plan.expressions.map(expressionText);
  return plan.output.map(({ name }, i) => (name === texts[i] ? name : `${name} = ${texts[i]}`)).join(", ");
}

/** Without column ids, or brackets around the whole. */
const plainly = (detail: string): string =>
  detail
    .trim()
    .replace(/#\d+L?/g, "")
    .replace(/^\[([^[\]]*)\]$/, "$1");

/** Breadth first, so that what is left out of a large plan is furthest from its result. */
export function planViewOf({ physical, profile }: Run): PlanView {
  const timeOfInputs = (plan: PhysicalPlan): number =>
    inputsOf(plan)
      .map(shown)
      .reduce((sum, input) => sum + (profile.get(input)?.milliseconds || timeOfInputs(input)), 0);
  const queue: { readonly plan: PhysicalPlan; readonly reader?: number }[] = [{ plan: shown(physical) }];
  const operators: OperatorView[] = [];
  for (const { plan, reader } of queue) {
    if (operators.length === MOST_OPERATORS) break;
    for (const input of inputsOf(plan)) queue.push({ plan: shown(input), reader: operators.length });
    const { name, detail } = nodeOf(plan, []);
    const figures = profile.get(plan);
    operators.push({
      name: NAMES.get(name) ?? name,
      detail: shortened(detailOf(plan) ?? plainly(detail), LONGEST_DETAIL),
      reader,
      rows: figures?.rows,
      // The steps of a chain of selections and filters are timed together, at its last.
      milliseconds: figures?.milliseconds ? Math.max(0, figures.milliseconds - timeOfInputs(plan)) : undefined,
    });
  }
  return { operators, cut: queue.length > operators.length };
}
