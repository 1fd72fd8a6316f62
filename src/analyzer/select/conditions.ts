import { analysisError, isUserError } from "../../errors/error.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import { operandsOf, someIn } from "../../plan/traverse.ts";
import type { NameTerm, Term } from "../../plan/unresolved-expression.ts";
import { BOOLEAN } from "../../types/data-type.ts";
import { ambiguousReference, unresolvedColumn } from "../names/errors.ts";
import { bindingsNamed } from "../names/lookup.ts";
import { bind } from "../scope.ts";
import { isAggregate, isWindow } from "../terms/calls.ts";
import type { Names } from "../terms/names.ts";
import { explicitCast, resolveTerm } from "../terms/resolve.ts";
import { type Aggregation, Ungrouped } from "./aggregation.ts";
import { Aliases, type Item } from "./items.ts";

// HAVING and QUALIFY, which see both the input and the select list.

/** A name is the input's column wherever that would be allowed, and otherwise the select list's. */
export function resolveHaving(term: Term, items: readonly Item[], aggregation: Aggregation, clause: Names): Expression {
  const listed = listedColumn(items, clause);
  const attempt = (prefersInput: (column: Expression) => boolean) => {
    const find = (name: NameTerm, within: Names) => {
      const item = () => (within.inAggregate ? undefined : listed(name));
      const column = shadowed(() => clause.find(name, within), item);
      return column && (within.inAggregate || prefersInput(column)) ? column : (item() ?? column);
    };
    const condition = aggregation.lift(resolveTerm(term, { ...clause, find }), among(items));
    return condition.type.kind === "boolean" ? condition : explicitCast(condition, { type: BOOLEAN }, clause.context);
  };
  try {
    return attempt(() => true);
  } catch (error) {
    if (!(error instanceof Ungrouped)) throw error;
  }
  return overGroups(items, () => attempt((column) => aggregation.isKey(column)));
}

export function resolveQualify(
  term: Term,
  items: readonly Item[],
  aggregation: Aggregation | undefined,
  clause: Names,
): Expression {
  const listed = listedColumn(items, clause);
  const find = (name: NameTerm, within: Names) => {
    const column = clause.find(name, within);
    return column && (!aggregation || within.inAggregate || aggregation.isKey(column))
      ? column
      : (listed(name) ?? column);
  };
  const condition = resolveTerm(term, { ...clause, find });
  if (![condition, ...items.map(({ expression }) => expression)].some((expression) => someIn(expression, isWindow))) {
    throw analysisError(
      "QUALIFY_REQUIRES_WINDOW_FUNCTION",
      "QUALIFY needs a window function, in itself or in the select list.",
    );
  }
  const aggregates = (node: Expression): boolean =>
    isAggregate(node) || (!isWindow(node) && operandsOf(node).some(aggregates));
  if (aggregates(condition))
    throw analysisError("QUALIFY_AGGREGATE_NOT_ALLOWED", "QUALIFY cannot aggregate. Use HAVING, or an alias.");
  return aggregation ? overGroups(items, () => aggregation.lift(condition, among(items))) : condition;
}

function listedColumn(items: readonly Item[], { context }: Names): (name: NameTerm) => Expression | undefined {
  const aliases = new Aliases(context);
  const bindings = items.map(({ column }) => bind(column));
  return (name) => {
    const matches = name.planId === undefined ? bindingsNamed(name.parts[0], bindings, context) : [];
    if (matches.some(({ column }) => column.id !== matches[0].column.id)) throw ambiguousReference(name.parts, matches);
    return matches.length ? aliases.read(items[bindings.indexOf(matches[0])], name) : undefined;
  };
}

/** A name that is ambiguous in the input is still good if the select list has it once. */
function shadowed(find: () => Expression | undefined, item: () => Expression | undefined): Expression | undefined {
  try {
    return find();
  } catch (error) {
    if (isUserError(error) && item()) return undefined;
    throw error;
  }
}

const among = (items: readonly Item[]) => (wanted: Column) =>
  items.find(({ column }) => column.id === wanted.id)?.column;

function overGroups(items: readonly Item[], lift: () => Expression): Expression {
  try {
    return lift();
  } catch (error) {
    throw error instanceof Ungrouped
      ? unresolvedColumn(
          [error.column.name],
          items.map(({ column }) => bind(column)),
        )
      : error;
  }
}
