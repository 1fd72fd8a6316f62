import type { Column, Expression, Variable } from "../../plan/expression.ts";
import { METADATA_COLUMN } from "../../plan/file-source.ts";
import type { NameTerm, WindowSpec } from "../../plan/unresolved-expression.ts";
import { type Context, sameName } from "../context.ts";
import { isBoundColumn, matchBound, matchBoundLoosely } from "../names/bound-columns.ts";
import { matchInFrame } from "../names/frames.ts";
import { expressionOf, matchIn } from "../names/lookup.ts";
import type { Scope } from "../scope.ts";

/** What the names in a term can mean. Each clause of a query has its own rules, which it puts in `find`. */
export interface Names {
  readonly context: Context;
  /** What stars stand for, and where suggestions come from. */
  readonly inputs: readonly Scope[];
  readonly find: (term: NameTerm, within: Names) => Expression | undefined;
  /** Aliases of the same SELECT, which lose to columns and to functions without brackets. */
  readonly findAlias?: (term: NameTerm, within: Names) => Expression | undefined;
  /** The parameters of the enclosing lambdas, innermost first. */
  readonly variables?: readonly Variable[];
  /** In a select list, the one place where a generator may stand. */
  readonly selecting?: boolean;
  /** In a select list whose made-up names are not marked as such. */
  readonly unmarked?: boolean;
  /** The clause, if it is one in which Spark refuses a function defined in SQL. */
  readonly withoutSqlFunctions?: string;
  readonly inAggregate?: boolean;
  readonly inWindow?: boolean;
  readonly windows?: ReadonlyMap<string, WindowSpec>;
  /** The column that already holds this clause's `window(...)` or `session_window(...)`. */
  readonly timeWindow?: Column;
}

export function findColumn(term: NameTerm, scopes: readonly Scope[], context: Context): Expression | undefined {
  if (term.ofMetadata) return findMetadata(term, scopes, context);
  const ofFrame = isBoundColumn(term, context) ? matchBound : matchInFrame;
  const match = term.planId === undefined ? matchIn(term.parts, scopes, context) : ofFrame(term, scopes, context);
  return match && expressionOf(match, context);
}

/** Where the data has a column of its name, the metadata gains an underscore. */
function findMetadata(term: NameTerm, scopes: readonly Scope[], context: Context): Expression | undefined {
  if (term.parts.length > 1 || !sameName(term.parts[0], METADATA_COLUMN, context)) return undefined;
  const hidden = scopes.flatMap((scope) => scope.hidden.map(({ column }) => column.name));
  const name = hidden.find((candidate) => candidate.replace(/^_+/, "_") === METADATA_COLUMN) ?? METADATA_COLUMN;
  const found = findColumn({ kind: "name", parts: [name], planId: term.planId }, scopes, context);
  return found?.type.kind === "struct" && found.type.fields[0]?.name === "file_path" ? found : undefined;
}

/** Spark checks for an ambiguous self-join only among a step's own inputs, and not at all for `drop`. */
export function findColumnLoosely(term: NameTerm, scopes: readonly Scope[], context: Context): Expression | undefined {
  if (!isBoundColumn(term, context)) return findColumn(term, scopes, context);
  const match = matchBoundLoosely(term, scopes, context);
  return match && expressionOf(match, context);
}

/** The plain case: a name is a column of the inputs. */
export const namesOf = (context: Context, ...inputs: Scope[]): Names => ({
  context,
  inputs,
  find: (term) => findColumn(term, inputs, context),
});
