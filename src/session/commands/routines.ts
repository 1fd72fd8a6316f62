import { quotedName } from "../../catalog/errors.ts";
import { analysisError } from "../../errors/error.ts";
import { declarations, findFunction } from "../../functions/registry.ts";
import type { CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { type Context, rows, textFields } from "./context.ts";
import { matchingNames } from "./listing.ts";

export function functionNames(
  context: Context,
  { scope, database, pattern }: Omit<CommandOf<"showFunctions">, "kind">,
): string[] {
  const { session, catalog, settings } = context;
  if (database) catalog.database(catalog.databaseName(database, settings));
  const builtIn =
    scope === "user" ? [] : declarations.flatMap(({ names }) => names).filter((name) => !name.startsWith("$"));
  return matchingNames(new Set([...builtIn, ...(scope === "system" ? [] : session.pythonFunctions.keys())]), pattern);
}

export const showFunctions = (context: Context, command: CommandOf<"showFunctions">): Relation =>
  rows(
    textFields("function"),
    functionNames(context, command).map((name) => [name]),
  );

/** A line about the function, or `undefined` if there is none of that name. */
export function functionSummary({ session }: Context, name: readonly string[]): string | undefined {
  const key = name.join(".").toLowerCase();
  if (session.pythonFunctions.has(key)) return "N/A.";
  const declaration = key.startsWith("$") ? undefined : findFunction(key);
  return declaration && `${declaration.example[0]} gives ${declaration.example[1]}`;
}

export function missingFunction(name: readonly string[]): Error {
  const routineName = quotedName(name);
  return analysisError("UNRESOLVED_ROUTINE", `There is no function ${routineName}.`, { routineName });
}

export function describeFunction(context: Context, { name }: CommandOf<"describeFunction">): Relation {
  const summary = functionSummary(context, name);
  if (summary === undefined) throw missingFunction(name);
  return rows(textFields("function_desc"), [[`Function: ${name.join(".").toLowerCase()}`], [`Usage: ${summary}`]]);
}
