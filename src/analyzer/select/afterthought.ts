import { analysisError, isUserError, type PiezoError } from "../../errors/error.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { columnsIn, someIn } from "../../plan/traverse.ts";
import type { NameTerm, Term } from "../../plan/unresolved-expression.ts";
import type { Context } from "../context.ts";
import { isBoundColumn } from "../names/bound-columns.ts";
import { unresolvedColumn } from "../names/errors.ts";
import { over, type Scope } from "../scope.ts";
import { regraft, supply, surface } from "../supply.ts";
import { isAggregate } from "../terms/calls.ts";
import { findColumn, findColumnLoosely, type Names } from "../terms/names.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { type Aggregation, Ungrouped } from "./aggregation.ts";

const NAMES_NOTHING = /^(AMBIGUOUS_REFERENCE|FIELD_NOT_FOUND|INVALID_EXTRACT_)/;

/**
 * The terms of a sort, a filter or a partitioning. Besides their input's columns they may read those that a projection
 * below has dropped, and over an aggregate they may use its keys and ask it for more aggregates.
 */
export class Afterthought {
  /** The nearest aggregate that only row-by-row steps hide. */
  private readonly aggregation: Aggregation | undefined;
  /** Whether it is directly below, and so takes more aggregate functions. */
  private readonly open: boolean;

  constructor(
    private readonly input: Scope,
    private readonly context: Context,
  ) {
    let bottom = input;
    while (!bottom.aggregation && bottom.seeThrough) bottom = bottom.inputs[0];
    this.open = input.aggregation !== undefined && !input.sealed;
    this.aggregation = this.open ? bottom.aggregation?.copy() : bottom.aggregation;
  }

  resolve(term: Term): Expression {
    return this.resolveIn(term, this.input);
  }

  /** A sort key that makes no sense over the select list, as when a name is there twice, is tried over its input. */
  resolveSortKey(term: Term): Expression {
    const { input } = this;
    let cause: PiezoError | undefined;
    for (const top of [input, { ...input, visible: [], hidden: [] }]) {
      try {
        return this.resolveIn(term, top, "ORDER BY");
      } catch (error) {
        if (!isUserError(error) || !(cause || NAMES_NOTHING.test(error.condition))) throw error;
        cause ??= error;
      }
    }
    throw analysisError("UNRESOLVED_COLUMN.WITH_SUGGESTION", `Cannot tell what to sort by. ${cause?.message}`, {
      ...cause?.parameters,
    });
  }

  /** The input's plan, with everything that the expressions read. */
  planFor(expressions: readonly Expression[]): Plan {
    const { aggregation, input } = this;
    const old = this.open && aggregation?.node;
    return supply(old ? regraft(input.plan, old, aggregation.build()) : input.plan, expressions);
  }

  scopeOf(plan: Plan): Scope {
    const aggregation = this.open ? this.aggregation : undefined;
    // Spark hides the aggregates that a step has added behind a projection, through which no more can be asked for.
    const sealed = aggregation?.node?.aggregates.length !== this.input.aggregation?.node?.aggregates.length;
    return { ...over(this.input, plan), aggregation, sealed: aggregation && sealed };
  }

  private resolveIn(term: Term, top: Scope, withoutSqlFunctions?: string): Expression {
    const { aggregation, context, input } = this;
    const expression = resolveTerm(term, {
      context,
      inputs: [input],
      withoutSqlFunctions,
      find: (name, within) => this.find(name, within, top),
    });
    if (!aggregation || (!this.open && someIn(expression, isAggregate))) return expression;
    const available = (column: Column) => (surface(input.plan, column.id) ? column : undefined);
    try {
      return aggregation.lift(expression, available);
    } catch (error) {
      throw error instanceof Ungrouped ? unresolvedColumn([error.column.name], input.visible) : error;
    }
  }

  private find(term: NameTerm, { inAggregate }: Names, top: Scope): Expression | undefined {
    const listed = this.above(term, top);
    if (!listed || !inAggregate || !this.open) return listed ?? this.inGroupedRows(term, inAggregate);
    const isKey = top.visible.some(({ column, origin }) => origin !== undefined && columnsIn(listed).has(column.id));
    const grouped = this.inGroupedRows(term, inAggregate);
    if (isKey || !grouped) return grouped ?? listed;
    const message = `\`${term.parts.join(".")}\` means the select list's column here, which cannot be aggregated again. Rename it.`;
    throw analysisError("MISSING_ATTRIBUTES.RESOLVED_ATTRIBUTE_APPEAR_IN_OPERATION", message);
  }

  private above(term: NameTerm, top: Scope): Expression | undefined {
    let column = findColumn(term, [top], this.context);
    for (let scope = top; !column && scope.seeThrough; scope = scope.inputs[0]) {
      try {
        column = findColumnLoosely(term, [scope.inputs[0]], this.context);
      } catch (error) {
        // What is ambiguous further down is merely unknown up here.
        if (!isUserError(error) || !NAMES_NOTHING.test(error.condition)) throw error;
      }
    }
    return column;
  }

  private inGroupedRows(term: NameTerm, inAggregate?: boolean): Expression | undefined {
    const { aggregation } = this;
    const found = aggregation && findColumn(term, [aggregation.input], this.context);
    const isOpen = this.open && (inAggregate || !isBoundColumn(term, this.context));
    return found && (isOpen || [...columnsIn(found).values()].every((column) => aggregation.isKey(column)))
      ? found
      : undefined;
  }
}
