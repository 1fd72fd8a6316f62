import { analysisError } from "../../errors/error.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { type Context, fold } from "../context.ts";
import { quoted } from "../names/errors.ts";
import { reuse, type Scope } from "../scope.ts";
import { toDF } from "./columns.ts";
import { analyzeRelation } from "./dispatch.ts";
import { analyzeRecursive } from "./recursion.ts";

export function analyzeWith(relation: RelationOf<"with">, context: Context): Scope {
  return analyzeRelation(relation.input, withCommonTables(relation, context));
}

/** Each table is analyzed once, and each use of it is a copy. */
export function withCommonTables({ tables, recursive }: RelationOf<"with">, outside: Context): Context {
  const policy = outside.settings.ctePrecedencePolicy;
  if (recursive && policy === "LEGACY") {
    throw analysisError(
      "RECURSIVE_CTE_IN_LEGACY_MODE",
      "WITH RECURSIVE needs another spark.sql.legacy.ctePrecedencePolicy than LEGACY.",
    );
  }
  let context = outside;
  for (const table of tables) {
    const name = fold(table.name, context);
    if (outside.commonTables.has(name) && policy === "EXCEPTION") {
      throw analysisError(
        "AMBIGUOUS_ALIAS_IN_NESTED_CTE",
        `An enclosing WITH already defines ${quoted([table.name])}.`,
      );
    }
    if (outside.commonTables.has(name) && policy === "LEGACY") continue;
    const query = recursive ? analyzeRecursive(table, context) : analyzeRelation(table.query, context);
    const { plan, visible } = table.columns ? toDF(table.columns, query) : query;
    const scope: Scope = { plan, visible, hidden: [], inputs: [] };
    context = withCommonTable(context, table.name, () => reuse(scope));
  }
  return context;
}

export const withCommonTable = (context: Context, name: string, use: () => Scope): Context => ({
  ...context,
  commonTables: new Map(context.commonTables).set(fold(name, context), use),
});
