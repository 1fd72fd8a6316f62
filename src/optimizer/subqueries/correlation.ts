import type { Column, Expression } from "../../plan/expression.ts";
import type { PhysicalPlan } from "../../plan/physical.ts";
import { inputsOf, ownExpressions } from "../../plan/physical-traverse.ts";
import { replaceIn, someIn } from "../../plan/traverse.ts";

/** Finds and replaces one subquery's outer columns. */
export class Correlation {
  private readonly positions: ReadonlyMap<number, number>;
  private readonly known = new Map<PhysicalPlan, boolean>();

  constructor(correlated: readonly Column[]) {
    this.positions = new Map(correlated.map(({ id }, position) => [id, position]));
  }

  readonly reads = (expression: Expression): boolean =>
    someIn(expression, (node) => node.kind === "outer" && this.positions.has(node.id));

  /** Whether the node itself reads an outer column. */
  isOn(plan: PhysicalPlan): boolean {
    return ownExpressions(plan).some(this.reads);
  }

  isIn(plan: PhysicalPlan): boolean {
    const found = this.known.get(plan) ?? (this.isOn(plan) || inputsOf(plan).some((input) => this.isIn(input)));
    this.known.set(plan, found);
    return found;
  }

  /** `values` has one column for each correlated one. */
  bind(expression: Expression, values: readonly Column[]): Expression {
    return replaceIn(expression, (node) =>
      node.kind === "outer" ? values[this.positions.get(node.id) ?? -1] : undefined,
    );
  }
}
