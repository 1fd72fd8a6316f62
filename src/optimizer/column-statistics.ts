import type { Expression } from "../plan/expression.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import { inputsOf } from "../plan/physical-traverse.ts";
import { type ColumnStatistics, tableStatistics } from "../plan/table.ts";

/** By column id: what is known of the table's column that it comes from unchanged, before any filter. */
export type Columns = ReadonlyMap<number, ColumnStatistics>;

export const NO_COLUMNS: Columns = new Map();

const known = new WeakMap<PhysicalPlan, Columns>();

export function columnStatistics(plan: PhysicalPlan): Columns {
  const found = known.get(plan) ?? statisticsAnew(plan);
  known.set(plan, found);
  return found;
}

export const statisticsOf = (node: Expression, columns: Columns): ColumnStatistics | undefined =>
  node.kind === "column" ? columns.get(node.id) : undefined;

function statisticsAnew(plan: PhysicalPlan): Columns {
  if (plan.kind === "scan") {
    const { columns } = tableStatistics(plan.source);
    return columns ? ofOutput(plan, (i) => columns[plan.positions[i]]) : NO_COLUMNS;
  }
  const inputs = inputsOf(plan).map(columnStatistics);
  if (inputs.every(({ size }) => size === 0)) return NO_COLUMNS;
  const [first] = inputs;
  if (plan.kind === "project") return ofOutput(plan, (i) => statisticsOf(plan.expressions[i], first));
  if (plan.kind === "aggregate") return ofOutput(plan, (i) => plan.groups[i] && statisticsOf(plan.groups[i], first));
  if (plan.kind === "union") return ofOutput(plan, (i) => first.get(plan.children[0].output[i].id));
  return ofOutput(plan, (i) => first.get(plan.output[i].id) ?? inputs[1]?.get(plan.output[i].id));
}

function ofOutput({ output }: PhysicalPlan, at: (position: number) => ColumnStatistics | undefined): Columns {
  const columns = new Map<number, ColumnStatistics>();
  for (const [position, { id }] of output.entries()) {
    const statistics = at(position);
    if (statistics) columns.set(id, statistics);
  }
  return columns;
}
