import { analysisError } from "../../errors/error.ts";
import { newColumn, project } from "../../plan/build.ts";
import { someIn } from "../../plan/traverse.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { type AliasTerm, STAR, type Term } from "../../plan/unresolved-expression.ts";
import { type Context, fold, sameName } from "../context.ts";
import { isBoundColumn } from "../names/bound-columns.ts";
import { ambiguousReference, checkDistinctNames, unknownFrame, unresolvedColumn } from "../names/errors.ts";
import { hasFrame } from "../names/frames.ts";
import { bindingsNamed } from "../names/lookup.ts";
import { isStar } from "../names/stars.ts";
import { bind, columnsOf, over, type Scope } from "../scope.ts";
import type { Entry } from "../select/items.ts";
import { appendEntries, selectEntries } from "../select/select.ts";
import { isAggregate } from "../terms/calls.ts";
import { findColumnLoosely } from "../terms/names.ts";

// The steps that add, drop and rename columns.

export function withColumns(columns: readonly AliasTerm[], input: Scope, context: Context): Scope {
  checkDistinctNames(
    columns.map(({ names }) => names[0]),
    context,
  );
  if (columns.every(({ names }) => !bindingsNamed(names[0], input.visible, context).length)) {
    return appendEntries(columns, input, context);
  }
  const byName = new Map(columns.map((column) => [fold(column.names[0], context), column]));
  const entries = input.visible.map((binding): Entry => byName.get(fold(binding.column.name, context)) ?? binding);
  return selectEntries([...entries, ...columns.filter((column) => !entries.includes(column))], input, context);
}

export function dropColumns({ columns, names }: RelationOf<"drop">, input: Scope, context: Context): Scope {
  const meant = (term: Term) => {
    if (term.kind !== "name") return [];
    const isSought = term.planId !== undefined && !isBoundColumn(term, context);
    if (isSought && !hasFrame(term.planId, [input])) throw unknownFrame(`"${term.parts.join(".")}"`);
    return findColumnLoosely(term, [input], context) ?? [];
  };
  const ids = new Set(columns.flatMap(meant).map((expression) => expression.kind === "column" && expression.id));
  const kept = input.visible.filter(
    ({ column }) => !ids.has(column.id) && !names.some((name) => sameName(name, column.name, context)),
  );
  return over(input, input.plan, kept);
}

export function renameColumns(renames: RelationOf<"rename">["renames"], input: Scope, context: Context): Scope {
  const renamed = (name: string) =>
    renames.reduce<string | undefined>(
      (last, [from, to]) => (sameName(last ?? name, from, context) ? to : last),
      undefined,
    );
  return withNames(
    columnsOf(input).map(({ name }) => renamed(name)),
    input,
  );
}

export function toDF(names: readonly string[], input: Scope, ofTableFunction = false): Scope {
  if (names.length === input.visible.length) return withNames(names, input);
  const message = `${names.length} names were given for ${input.visible.length} columns.`;
  throw analysisError(ofTableFunction ? "NUM_TABLE_VALUE_ALIASES_MISMATCH" : "ASSIGNMENT_ARITY_MISMATCH", message, {
    numExpr: `${names.length}`,
    numTarget: `${input.visible.length}`,
  });
}

/** A column that is given a name, even its own, is a new column. */
function withNames(names: readonly (string | undefined)[], input: Scope): Scope {
  const visible = input.visible.map((binding, i) => {
    const name = names[i];
    return name === undefined ? binding : bind(newColumn({ ...binding.column, name }));
  });
  const sources = new Map(visible.map(({ column }, i) => [column.id, [input.visible[i].column, column]]));
  const pairs = [...sources.values()];
  return over(
    input,
    project(
      input.plan,
      pairs.map(([source]) => source),
      pairs.map(([, column]) => column),
    ),
    visible,
  );
}

export function aliasScope(input: Scope, qualifier: readonly string[], context: Context): Scope {
  const { plan } = input;
  const isSource = plan.kind === "scan" && plan.output.length === input.visible.length + input.hidden.length;
  return {
    plan,
    visible: input.visible.map(({ column, origin }) => ({ column, origin, qualifier })),
    hidden: isSource ? input.hidden.map(({ column }) => bind(column, qualifier)) : [],
    inputs: [input],
    joinHint: context.joinHints.get(fold(qualifier[qualifier.length - 1], context)) ?? input.joinHint,
  };
}

/** A pipe operator changes the columns, and `t.a` goes on meaning the table's own. */
function keepingAliases(scope: Scope, input: Scope): Scope {
  const ids = new Set(columnsOf(scope).map(({ id }) => id));
  const lost = input.visible.filter(({ column, qualifier }) => qualifier.length && !ids.has(column.id));
  return { ...scope, hidden: [...lost.map((binding) => ({ ...binding, qualifiedOnly: true })), ...scope.hidden] };
}

function piped(entries: readonly Entry[], clause: string, input: Scope, context: Context): Scope {
  const scope = selectEntries(entries, input, context, (expression) => {
    if (!someIn(expression, isAggregate)) return;
    throw analysisError(
      "PIPE_OPERATOR_CONTAINS_AGGREGATE_FUNCTION",
      `|> ${clause} cannot aggregate. Use |> AGGREGATE.`,
    );
  });
  return keepingAliases(scope, input);
}

export function pipeExtend(items: readonly Term[], input: Scope, context: Context): Scope {
  if (items.some(isStar)) throw analysisError("INVALID_USAGE_OF_STAR_OR_REGEX", "|> EXTEND takes no star.");
  return piped([...input.visible, ...items], "EXTEND", input, context);
}

export function pipeSet(columns: readonly AliasTerm[], input: Scope, context: Context): Scope {
  return columns.reduce((scope, assignment) => {
    const matches = bindingsNamed(assignment.names[0], scope.visible, context);
    if (!matches.length) throw unresolvedColumn(assignment.names, scope.visible);
    if (matches.length > 1) throw ambiguousReference(assignment.names, matches);
    return piped(
      scope.visible.map((binding) => (binding === matches[0] ? assignment : binding)),
      "SET",
      scope,
      context,
    );
  }, input);
}

export const pipeDrop = (names: readonly (readonly string[])[], input: Scope, context: Context): Scope =>
  piped([{ ...STAR, except: names }], "DROP", input, context);
