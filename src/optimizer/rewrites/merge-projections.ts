import type { Column } from "../../plan/expression.ts";
import type { PhysicalPlan, Project } from "../../plan/physical.ts";
import { mapInputs } from "../../plan/physical-traverse.ts";
import { definitionsOf, substitute } from "../expressions.ts";

/** Does away with projections that only choose or rename columns, where a neighbour can do that too. */
export function mergeProjections(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, mergeProjections);
  return plan.kind === "project" ? merged(plan) : plan;
}

const onlyChooses = ({ expressions }: Project) => expressions.every(({ kind }) => kind === "column");

function merged(plan: Project): PhysicalPlan {
  const { child, expressions, output } = plan;
  if (child.kind === "project" && !child.eager && (onlyChooses(plan) || onlyChooses(child))) {
    const definitions = definitionsOf(child.output, child.expressions);
    const inlined = expressions.map((expression) => substitute(expression, definitions));
    return merged({ ...plan, child: child.child, expressions: inlined });
  }
  if (!onlyChooses(plan)) return plan;
  const positions = new Map(child.output.map(({ id }, position) => [id, position]));
  const sources = (expressions as Column[]).map(({ id }) => positions.get(id) as number);
  if (child.kind === "local") {
    const batches = child.batches.map((batch) => ({ ...batch, columns: sources.map((at) => batch.columns[at]) }));
    return { ...child, batches, output };
  }
  const isIdentity =
    output.length === child.output.length && output.every(({ id }, i) => sources[i] === i && id === child.output[i].id);
  return isIdentity ? child : plan;
}
