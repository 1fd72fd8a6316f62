import type { Variable } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { isSessionName } from "../../catalog/session-catalog.ts";
import { analysisError, notSupported, sparkError } from "../../errors/error.ts";
import { nameKey } from "../../formats/column-names.ts";
import type { Command, CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { literalTerm, type Term } from "../../plan/unresolved-expression.ts";
import { parseStatement } from "../../sql/parse.ts";
import { type DataType, INT, VOID } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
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
  const { variables } = context.catalog;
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
  for (const name of keys) variables.set(name, { name, ...first, initial });
}

export function dropVariable(context: Context, { name, ifExists }: CommandOf<"dropVariable">): void {
  if (context.catalog.variables.delete(ownName(context, name)) || ifExists) return;
  throw analysisError("VARIABLE_NOT_FOUND", `There is no variable ${quotedName(name)}.`);
}

/** Sets all of the variables, or none. A query with no row sets them to NULL. */
export async function setVariables(context: Context, { names, query }: CommandOf<"setVariables">): Promise<void> {
  const { session, catalog, operation } = context;
  const targets = names.map((name): Variable => {
    const variable = catalog.variables.get(ownName(context, name));
    if (!variable)
      throw analysisError("UNRESOLVED_VARIABLE", `There is no variable ${quotedName(name)}. DECLARE it first.`);
    return variable;
  });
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
  for (const [i, target] of targets.entries()) catalog.variables.set(target.name, { ...target, value: row[i] ?? null });
}

const MAX_NESTING = 100;

/** `run` carries out the statement if it is a command. */
export async function executeImmediate(
  context: Context,
  { text, into, args }: CommandOf<"executeImmediate">,
  run: (context: Context, command: Command) => Promise<Relation>,
): Promise<Relation> {
  const { session, settings, nesting = 0 } = context;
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
  const positional: Term[] = [];
  const named = new Map<string, Term>();
  for (const arg of args) {
    const { type, value } = await valueOfTerm(context, arg);
    positional.push(literalTerm(type, value));
    if (arg.kind === "alias" || arg.kind === "name")
      named.set((arg.kind === "alias" ? arg.names : arg.parts).at(-1) ?? "", literalTerm(type, value));
  }
  const unnamed = args.some(({ kind }) => kind !== "alias" && kind !== "name");
  const statement = parseStatement(source.value as string, settings, {
    ...session.bindings({ named, positional }),
    refusesNames: unnamed,
  });
  if (!into) return statement.kind === "query" ? statement.query : run({ ...context, nesting: nesting + 1 }, statement);
  if (statement.kind !== "query") throw analysisError("INVALID_STATEMENT_FOR_EXECUTE_INTO", "INTO needs a query.");
  await setVariables(context, { kind: "setVariables", names: into, query: statement.query });
  return rows([], []);
}
