import { expressionText } from "../../functions/print.ts";
import { isDeterministic } from "../../functions/properties.ts";
import { newColumn, project } from "../../plan/build.ts";
import { sameExpressions, sameOrder } from "../../plan/equality.ts";
import type { Column, Expression, WindowCall } from "../../plan/expression.ts";
import { ExpressionIndex } from "../../plan/expression-index.ts";
import type { Plan } from "../../plan/resolved.ts";
import { columnsIn, mapList, mapOperands } from "../../plan/traverse.ts";
import { supply } from "../supply.ts";

interface Definition {
  readonly column: Column;
  readonly expression: Expression;
}

/** Builds the steps that must come before some expressions: the aliases that they read, and their windows. */
export class Computation {
  private readonly pending = new Map<number, Definition>();
  private readonly computed = new Set<number>();
  private readonly windows = new ExpressionIndex();
  private readonly windowColumns: Column[] = [];

  constructor(public plan: Plan) {}

  /** Promises a column, which is computed only if something reads it. */
  define(column: Column, expression: Expression): void {
    this.pending.set(column.id, { column, expression });
  }

  isComputed({ id }: Column): boolean {
    return this.computed.has(id);
  }

  /** The expressions as they can be evaluated over `plan`, which grows to allow it. */
  prepare(expressions: readonly Expression[]): readonly Expression[] {
    if (this.pending.size) this.computeAliases(expressions);
    this.plan = supply(this.plan, expressions);
    let current = expressions;
    for (;;) {
      const found: Definition[] = [];
      current = mapList(current, (expression) => this.withoutInnermostWindows(expression, found));
      if (!found.length) return current;
      this.addWindows(found);
    }
  }

  /** Computes, as one step, the promised columns that these expressions read, after those that they in turn read. */
  computeAliases(expressions: readonly Expression[]): void {
    const read = new Map<number, Column>();
    for (const expression of expressions) columnsIn(expression, read);
    const wanted = () => [...read.keys()].flatMap((id) => this.pending.get(id) ?? []);
    if (!wanted().length) return;
    this.computeAliases(wanted().map(({ expression }) => expression));
    const definitions = wanted();
    const values = this.prepare(definitions.map(({ expression }) => expression));
    const { output } = this.plan;
    this.plan = project(this.plan, [...output, ...values], [...output, ...definitions.map(({ column }) => column)]);
    for (const { column } of definitions) {
      this.pending.delete(column.id);
      this.computed.add(column.id);
    }
  }

  private withoutInnermostWindows(node: Expression, found: Definition[]): Expression {
    if (node.kind === "column") return node;
    const inner = mapOperands(node, (operand) => this.withoutInnermostWindows(operand, found));
    if (inner !== node || node.kind !== "window") return inner;
    const known = isDeterministic(node) ? this.windows.find(node) : -1;
    if (known >= 0) return this.windowColumns[known];
    const column = newColumn({ name: expressionText(node), type: node.type, nullable: node.nullable });
    this.windowColumns[this.windows.add(node)] = column;
    found.push({ column, expression: node });
    return column;
  }

  private addWindows(found: readonly Definition[]): void {
    const groups: { calls: WindowCall[]; columns: Column[] }[] = [];
    for (const { column, expression } of found) {
      const call = expression as WindowCall;
      const sharesWindow = ({ calls: [other] }: (typeof groups)[number]) =>
        sameExpressions(other.partitionBy, call.partitionBy) && sameOrder(other.orderBy, call.orderBy);
      const group = groups.find(sharesWindow) ?? groups[groups.push({ calls: [], columns: [] }) - 1];
      group.calls.push(call);
      group.columns.push(column);
    }
    for (const { calls, columns } of groups) {
      this.plan = { kind: "window", child: this.plan, calls, output: [...this.plan.output, ...columns] };
    }
  }
}
