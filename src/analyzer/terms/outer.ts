import { analysisError, invariant } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { newColumn } from "../../plan/build.ts";
import type { AggregateCall, Column, Expression, OuterColumn } from "../../plan/expression.ts";
import { replaceIn, someIn } from "../../plan/traverse.ts";
import type { Context } from "../context.ts";

// How a subquery reads the query around it.

function outerColumn(column: Column, context: Context): OuterColumn {
  const { outer } = context;
  invariant(outer, "an enclosing query");
  const { id, name, type, nullable, alias } = column;
  outer.used.set(id, { kind: "column", id, name, type, nullable });
  const binding = outer.names.inputs
    .flatMap((input) => [...input.visible, ...input.hidden])
    .find((b) => b.column.id === id);
  const label = `outer(${[...(binding?.qualifier ?? []), name].join(".")})`;
  return { kind: "outer", id, name, type, nullable, label, alias: alias ?? name };
}

/** An expression over the enclosing query's columns, as the subquery must read it. */
export function fromOuter(expression: Expression, context: Context): Expression {
  return replaceIn(expression, (node) => {
    if (node.kind === "aggregate") return outerAggregate(node, context);
    return node.kind === "column" ? outerColumn(node, context) : undefined;
  });
}

function outerAggregate(call: AggregateCall, context: Context): OuterColumn {
  const column = newColumn({ name: expressionText(call), type: call.type, nullable: call.nullable });
  context.outerAggregates.set(column.id, call);
  return { ...outerColumn(column, context), label: column.name, alias: undefined };
}

/** An aggregate that reads only outer columns belongs to the enclosing query, which must compute it. */
export function handToOuter(call: AggregateCall, context: Context): Expression {
  const { outer } = context;
  if (!outer || !someIn(call, (node) => node.kind === "outer")) return call;
  if (someIn(call, (node) => node.kind === "column")) {
    throw analysisError(
      "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.AGGREGATE_FUNCTION_MIXED_OUTER_LOCAL_REFERENCES",
      `"${expressionText(call)}" aggregates columns of both the subquery and the query around it.`,
    );
  }
  const inOuterTerms = replaceIn(call, (node) => (node.kind === "outer" ? outer.used.get(node.id) : undefined));
  return outerAggregate(inOuterTerms as AggregateCall, context);
}
