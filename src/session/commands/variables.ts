import type { Variable } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { isSessionName } from "../../catalog/session-catalog.ts";
import { analysisError, notSupported, sparkError } from "../../errors/error.ts";
import { nameKey } from "../../formats/column-names.ts";
import type { Command, CommandOf } from "../../plan/commands.ts";
import type { Parameters, Relation } from "../../plan/unresolved.ts";
import { literalTerm, type Term } from "../../plan/unresolved-expression.ts";
import { parseStatement } from "../../sql/parse.ts";
import { type DataType, INT, VOID } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { inLocalScope, localHome, localScopeOf, scopeName } from "../local-variables.ts";
import { type Context, rows, valueOfTerm } from "./context.ts";
import { hasSubquery, withDefaults } from "./defaults.ts";

type Name = readonly string[];

function ownName({ settings }: Context, name: Name): string {
  if (name.length === 1 || isSessionName(name)) return nameKey(name[name.length - 1], settings);
  throw analysisError(
    "UNRESOLVED_VARIABLE",
    `${quotedName(name)} cannot be a variable: the only qualifier is system.session.`,
  );
}

const castTo = (child: Term, type: DataType): Term => ({ kind: "cast", child, type, mode: "ansi" });

export async function declare(
  context: Context,
  { names, replace, type, initial = literalTerm(VOID, null) }: CommandOf<"declare">,
): Promise<void> {
  const local = localScopeOf(context.operation);
  const { variables } = local ?? context.catalog;
  if (local && replace) {
    throw analysisError(
      "INVALID_VARIABLE_DECLARATION.REPLACE_LOCAL_VARIABLE",
      "A script's variable takes no OR REPLACE.",
    );
  }
  if (local && names.some((name) => name.length > 1)) {
    throw analysisError(
      "INVALID_VARIABLE_DECLARATION.QUALIFIED_LOCAL_VARIABLE",
      "A script's variable has a plain name.",
    );
  }
  const keys = names.map((name) => ownName(context, name));
  if (new Set(keys).size < keys.length)
    throw analysisError("DUPLICATE_VARIABLE_NAME_INSIDE_DECLARE", "A variable is declared twice.");
  if (hasSubquery(initial))
    throw analysisError("INVALID_DEFAULT_VALUE.SUBQUERY_EXPRESSION", "A variable's default cannot hold a subquery.");
  const first = await valueOfTerm(context, type ? castTo(initial, type) : initial);
  const existing = keys.find((key) => variables.has(key));
  if (existing !== undefined && !replace) {
    throw analysisError(
      "VARIABLE_ALREADY_EXISTS",
      `There is already a variable ${quotedName([existing])}. Use DECLARE OR REPLACE.`,
    );
  }
  const scope = local && scopeName(local);
  for (const name of keys) variables.set(name, { name, ...first, initial, scope });
}

export function dropVariable(context: Context, { name, ifExists }: CommandOf<"dropVariable">): void {
  if (localScopeOf(context.operation)) {
    throw analysisError(
      "UNSUPPORTED_FEATURE.SQL_SCRIPTING_DROP_TEMPORARY_VARIABLE",
      "A script cannot drop a variable.",
    );
  }
  if (context.catalog.variables.delete(ownName(context, name)) || ifExists) return;
  throw analysisError("VARIABLE_NOT_FOUND", `There is no variable ${quotedName(name)}.`);
}

const homeOf = ({ catalog, operation, settings }: Context, name: Name): Map<string, Variable> =>
  localHome(operation, name, settings) ?? catalog.variables;

export function variableNamed(context: Context, name: Name): Variable {
  const home = homeOf(context, name);
  const own = home === context.catalog.variables ? name : name.slice(-1);
  const variable = home.get(ownName(context, own));
  if (variable) return variable;
  throw analysisError("UNRESOLVED_VARIABLE", `There is no variable ${quotedName(name)}. DECLARE it first.`);
}

/** Sets all of the variables, or none. A query with no row sets them to NULL. */
export async function setVariables(context: Context, { names, query }: CommandOf<"setVariables">): Promise<void> {
  const { session, operation } = context;
  const targets = names.map((name) => variableNamed(context, name));
  if (new Set(targets).size < targets.length) throw analysisError("DUPLICATE_ASSIGNMENTS", "A variable is set twice.");
  const plan = await session.analyze(
    withDefaults(query, (position) => targets[position]?.initial),
    operation,
  );
  if (plan.output.length !== targets.length) {
    throw analysisError(
      "ASSIGNMENT_ARITY_MISMATCH",
      `There are ${targets.length} variables and ${plan.output.length} values.`,
    );
  }
  const items = targets.map(({ type }, index) => castTo({ kind: "position", index }, type));
  const input: Relation = { kind: "limit", input: { kind: "resolved", plan }, count: literalTerm(INT, 2) };
  const [row = [], another]: Value[][] = await session.rows(
    await session.analyze({ kind: "select", input, items }, operation),
    operation,
  );
  if (another) throw sparkError("ROW_SUBQUERY_TOO_MANY_ROWS", "The query that sets variables gives more than one row.");
  for (const [i, target] of targets.entries())
    homeOf(context, names[i]).set(target.name, { ...target, value: row[i] ?? null });
}

/** The values after USING, by position and, where they have one, by name. */
export async function parametersOf(context: Context, args: readonly Term[]): Promise<Parameters> {
  const positional: Term[] = [];
  const named = new Map<string, Term>();
  for (const arg of args) {
    const { type, value } = await valueOfTerm(context, arg);
    positional.push(literalTerm(type, value));
    if (arg.kind === "alias" || arg.kind === "name")
      named.set((arg.kind === "alias" ? arg.names : arg.parts).at(-1) ?? "", literalTerm(type, value));
  }
  return { named, positional };
}

const MAX_NESTING = 100;

/** `run` carries out the statement if it is a command. */
export async function executeImmediate(
  context: Context,
  { text, into, args }: CommandOf<"executeImmediate">,
  run: (context: Context, command: Command) => Promise<Relation>,
): Promise<Relation> {
  const { session, settings, operation, nesting = 0 } = context;
  if (nesting >= MAX_NESTING) throw notSupported(`EXECUTE IMMEDIATE more than ${MAX_NESTING} levels deep`);
  if ([text, ...args].some(hasSubquery)) {
    throw analysisError(
      "UNSUPPORTED_EXPR_FOR_PARAMETER",
      "EXECUTE IMMEDIATE takes no subquery. Put its value in a variable first.",
    );
  }
  const source = await valueOfTerm(context, text);
  if (source.type.kind !== "string")
    throw analysisError("INVALID_EXPR_TYPE_FOR_QUERY_EXECUTE_IMMEDIATE", "The statement must be a string.");
  if (source.value === null) throw analysisError("NULL_QUERY_STRING_EXECUTE_IMMEDIATE", "The statement is NULL.");
  const unnamed = args.some(({ kind }) => kind !== "alias" && kind !== "name");
  const statement = parseStatement(source.value as string, settings, {
    ...session.bindings(await parametersOf(context, args)),
    refusesNames: unnamed,
  });
  if (into && statement.kind !== "query")
    throw analysisError("INVALID_STATEMENT_FOR_EXECUTE_INTO", "INTO needs a query.");
  // The statement sees a script's variables only through USING.
  const inScript = localScopeOf(operation) !== undefined;
  const query = await inLocalScope(operation, undefined, async (): Promise<Relation> => {
    if (statement.kind !== "query") return run({ ...context, nesting: nesting + 1 }, statement);
    return inScript ? { kind: "resolved", plan: await session.analyze(statement.query, operation) } : statement.query;
  });
  if (!into) return query;
  await setVariables(context, { kind: "setVariables", names: into, query });
  return rows([], []);
}
