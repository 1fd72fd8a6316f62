import { isUserError } from "../../errors/error.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { someIn } from "../../plan/traverse.ts";
import type { NameTerm, Term } from "../../plan/unresolved-expression.ts";
import type { Context } from "../context.ts";
import { unresolvedColumn } from "../names/errors.ts";
import { over, type Scope } from "../scope.ts";
import { regraft, supply, surface } from "../supply.ts";
import { isAggregate } from "../terms/calls.ts";
import { findColumn, type Names } from "../terms/names.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { type Aggregation, Ungrouped } from "./aggregation.ts";

/**
 * The terms of a sort, a filter or a partitioning. Besides their input's columns they may read those that a projection
 * below has dropped, and over an aggregate they may use its keys and ask it for more aggregates.
 */
export class Afterthought {
  private readonly aggregation: Aggregation | undefined;
  /** The nearest aggregate that only row-by-row steps hide. Its keys can be read, but it takes no more aggregates. */
  private readonly below: Aggregation | undefined;
  private readonly names: Names;

  constructor(
    private readonly input: Scope,
    private readonly context: Context,
  ) {
    this.aggregation = input.aggregation?.copy();
    let bottom = input;
    while (!bottom.aggregation && bottom.seeThrough) bottom = bottom.inputs[0];
    this.below = this.aggregation ?? bottom.aggregation;
    this.names = { context, inputs: [input], find: (term, within) => this.find(term, within) };
  }

  resolve(term: Term): Expression {
    const expression = resolveTerm(term, this.names);
    if (!this.below || (!this.aggregation && someIn(expression, isAggregate))) return expression;
    const available = (column: Column) => (surface(this.input.plan, column.id) ? column : undefined);
    try {
      return this.below.lift(expression, available);
    } catch (error) {
      throw error instanceof Ungrouped ? unresolvedColumn([error.column.name], this.input.visible) : error;
    }
  }

  /** The input's plan, with everything that the expressions read. */
  planFor(expressions: readonly Expression[]): Plan {
    const old = this.aggregation?.node;
    return supply(
      old && this.aggregation ? regraft(this.input.plan, old, this.aggregation.build()) : this.input.plan,
      expressions,
    );
  }

  scopeOf(plan: Plan): Scope {
    return { ...over(this.input, plan), aggregation: this.aggregation };
  }

  private find(term: NameTerm, { inAggregate }: Names): Expression | undefined {
    const grouped = this.below?.input;
    const inRows = () => grouped && findColumn(term, [grouped], this.context);
    if (inAggregate && this.aggregation) return inRows() ?? this.findAbove(term);
    return this.findAbove(term) ?? inRows();
  }

  private findAbove(term: NameTerm): Expression | undefined {
    for (let scope = this.input; ; scope = scope.inputs[0]) {
      try {
        const column = findColumn(term, [scope], this.context);
        if (column || !scope.seeThrough) return column;
      } catch (error) {
        // `ORDER BY s.a` means the table's column when the select list's `s` has no such field.
        const further =
          isUserError(error) &&
          term.parts.length > 1 &&
          scope.seeThrough &&
          findColumn(term, [scope.inputs[0]], this.context);
        if (!further) throw error;
        return further;
      }
    }
  }
}
