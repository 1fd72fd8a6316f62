import { nameKeyOf, type RelationEntry, type TemporaryEntry } from "../../catalog/entries.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { hasFiles } from "../../plan/table.ts";
import { childrenOf, expressionsOf, someIn } from "../../plan/traverse.ts";
import type { Relation, RelationOf } from "../../plan/unresolved.ts";
import { parseQuery } from "../../sql/parse.ts";
import type { Context } from "./context.ts";

type Name = readonly string[];

const LEAVES = new Set(["local", "literal", "resolved", "bound"]);

/** The names of the tables and views that a query mentions, in its subqueries too. CTEs do not count. */
function tableNames(query: Relation): Name[] {
  const names: Name[] = [];
  const seen = new Set<object>();
  const pending: [part: unknown, hidden: readonly string[]][] = [[query, []]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [part, hidden] = next;
    if (typeof part !== "object" || part === null || ArrayBuffer.isView(part) || seen.has(part)) continue;
    seen.add(part);
    const { kind = "" } = part as { kind?: string };
    if (kind === "table") {
      const { name } = part as RelationOf<"table">;
      if (name.length > 1 || !hidden.includes(name[0].toLowerCase())) names.push(name);
    } else if (kind === "with") {
      const { tables, recursive, input } = part as RelationOf<"with">;
      const defined = tables.map((table) => table.name.toLowerCase());
      pending.push([input, [...hidden, ...defined]]);
      for (const [i, table] of tables.entries())
        pending.push([table.query, [...hidden, ...defined.slice(0, recursive ? i + 1 : i)]]);
    } else if (!LEAVES.has(kind)) {
      for (const inner of part instanceof Map ? part.values() : Object.values(part)) pending.push([inner, hidden]);
    }
  }
  return names;
}

/** What a query reads directly, with the name by which it does so. */
export function directReferences(
  { catalog, settings }: Context,
  query: Relation,
  from?: TemporaryEntry,
): [Name, RelationEntry][] {
  return tableNames(query).flatMap((name): [Name, RelationEntry][] => {
    const entry = catalog.lookup(name, from?.settings ?? settings, from);
    return entry ? [[name, entry]] : [];
  });
}

/** Whether a plan has this folder as a source. As in Spark, the subqueries in its expressions do not count. */
export function scansFolder(plan: Plan, folder: string): boolean {
  const found = new Set([plan]);
  for (const node of found) {
    if (node.kind === "scan" && hasFiles(node.source) && node.source.roots.includes(folder)) return true;
    for (const child of childrenOf(node)) found.add(child);
  }
  return false;
}

/** Whether a plan scans this table, in its subqueries too. What lies behind a checkpoint does not count. */
export function scansTable({ session }: Context, plan: Plan, { qualifier }: RelationEntry): boolean {
  const found = new Set([plan]);
  const noteSubquery = (node: Expression): boolean => {
    if (node.kind === "subquery") found.add(node.plan);
    return false;
  };
  for (const node of found) {
    if (node.kind === "scan" && nameKeyOf(node.source.tableName ?? []) === nameKeyOf(qualifier)) return true;
    if (!session.cache.isCheckpoint(node)) for (const child of childrenOf(node)) found.add(child);
    for (const expression of expressionsOf(node)) someIn(expression, noteSubquery);
  }
  return false;
}

/** Whether a query reads this table or view, at any depth. */
export function reads(context: Context, query: Relation, target: RelationEntry): boolean {
  const found = new Set(directReferences(context, query).map(([, entry]) => entry));
  for (const entry of found) {
    if (entry === target) return true;
    if (entry.kind === "table") continue;
    const inner = entry.kind === "frame" ? entry.relation : parseQuery(entry.text, entry.settings);
    for (const [, deeper] of directReferences(context, inner, entry)) found.add(deeper);
  }
  return false;
}
