import { analysisError, isUserError } from "../../errors/error.ts";
import { assignment } from "../../functions/operators/assignment.ts";
import type { ColumnDefinition } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { literalTerm, partsOf, type Term } from "../../plan/unresolved-expression.ts";
import { parseExpression } from "../../sql/parse.ts";
import { VOID } from "../../types/data-type.ts";
import { quoteIdentifier } from "../../types/names.ts";
import type { Value } from "../../types/value.ts";
import { type Context, valueOfTerm } from "./context.ts";

const contains = (term: Term, test: (part: Term) => boolean): boolean =>
  test(term) || partsOf(term).some((part) => contains(part, test));

export const hasSubquery = (term: Term): boolean => contains(term, ({ kind }) => kind === "subquery");

/** The value that a column gets when a row gives none. Throws if its DEFAULT cannot serve. */
export async function defaultValue(context: Context, column: ColumnDefinition): Promise<Value> {
  if (column.default === undefined) return null;
  const { settings } = context;
  const name = quoteIdentifier(column.name);
  const invalid = (reason: string, problem: string): Error =>
    analysisError(`INVALID_DEFAULT_VALUE.${reason}`, `The default of ${name}, ${column.default}, ${problem}.`);
  const term = parseExpression(column.default, settings);
  if (hasSubquery(term)) throw invalid("SUBQUERY_EXPRESSION", "has a subquery");
  const { type, value } = await valueOfTerm(context, term).catch((error: unknown) => {
    if (!isUserError(error) || error.exception !== "analysis") throw error;
    throw invalid(
      error.condition.startsWith("UNRESOLVED_COLUMN") ? "NOT_CONSTANT" : "UNRESOLVED_EXPRESSION",
      "is not a constant",
    );
  });
  if (
    contains(term, (part) => part.kind === "call" && /^(randn?|random|uuid|shuffle|randstr|uniform)$/i.test(part.name))
  ) {
    throw invalid("NON_DETERMINISTIC", "would differ from row to row");
  }
  try {
    const convert = assignment(type, column.type, name, { tableName: "", settings, matching: "position" });
    return convert ? convert(value) : value;
  } catch (error) {
    throw isUserError(error) && error.condition !== "EXCEED_LIMIT_LENGTH"
      ? invalid("DATA_TYPE", "is not of the column's type")
      : error;
  }
}

const isDefaultWord = (term: Term): boolean =>
  term.kind === "name" && term.parts.length === 1 && term.parts[0].toUpperCase() === "DEFAULT";

function namesDefault(input: Relation): boolean {
  if (input.kind === "values") return input.names?.some((name) => name.toUpperCase() === "DEFAULT") ?? false;
  return input.kind === "alias" && namesDefault(input.input);
}

/** The query with each DEFAULT among its values replaced. `defaultAt` gives what it means at a position. */
export function withDefaults(query: Relation, defaultAt: (position: number) => Term | undefined): Relation {
  const replace = (term: Term, position: number): Term => {
    if (isDefaultWord(term)) return defaultAt(position) ?? literalTerm(VOID, null);
    if (!contains(term, isDefaultWord)) return term;
    throw analysisError(
      "DEFAULT_PLACEMENT_INVALID",
      "DEFAULT stands for a whole value, and cannot be part of an expression.",
    );
  };
  switch (query.kind) {
    case "values":
      return { ...query, rows: query.rows.map((row) => row.map(replace)) };
    case "select":
      // A column of the input may be named DEFAULT.
      return query.items.some((item) => contains(item, isDefaultWord)) && !namesDefault(query.input)
        ? { ...query, items: query.items.map(replace) }
        : query;
    case "alias":
    case "with":
    case "hint":
    case "sort":
    case "limit":
    case "offset": {
      const input = withDefaults(query.input, defaultAt);
      return input === query.input ? query : { ...query, input };
    }
    default:
      return query;
  }
}
