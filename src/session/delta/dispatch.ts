import { DEFAULT_FORMAT_KEY } from "../../config/honoured.ts";
import type { Command } from "../../plan/commands.ts";
import { isDeltaFormat } from "../../plan/table.ts";
import type { Context } from "../commands/context.ts";

// Which of Spark's own commands are about a Delta table. The rest of this folder loads on first use.

type Name = readonly string[];

export const isPathName = (name: Name): boolean =>
  name.length === 2 && name[0].toLowerCase() === "delta" && /[/\\]/.test(name[1]);

export function namesDeltaTable({ catalog, settings }: Context, name: Name): boolean {
  const entry = catalog.lookup(name, settings);
  return entry ? entry.kind === "table" && isDeltaFormat(entry.format) : isPathName(name);
}

/** The folder of the Delta table that a temporary view shows as it is. */
export function viewedPath({ catalog, settings }: Context, name: Name): string | undefined {
  const entry = catalog.lookup(name, settings);
  if (entry?.kind !== "frame" || entry.relation.kind !== "read" || !isDeltaFormat(entry.relation.format))
    return undefined;
  const { paths, options } = entry.relation;
  const named = [...paths, ...options.values()];
  return named.length === 1 && (paths.length === 1 || options.has("path")) ? named[0] : undefined;
}

export function isAboutDelta(context: Context, command: Command): boolean {
  const isDelta = (format: string | undefined): boolean =>
    isDeltaFormat(format ?? context.session.config.get(DEFAULT_FORMAT_KEY));
  switch (command.kind) {
    case "createTable":
      return isDelta(command.definition.format);
    case "createTableLike":
      return command.definition.format ? isDelta(command.definition.format) : namesDeltaTable(context, command.source);
    case "write":
      return command.table?.method === "insertInto"
        ? namesDeltaTable(context, command.table.name)
        : isDelta(command.format);
    case "writeTo":
      return /^(append|overwrite)/.test(command.mode)
        ? namesDeltaTable(context, command.name)
        : isDelta(command.format);
    case "alter":
      return command.of === "table" && command.change.kind !== "rename" && namesDeltaTable(context, command.name);
    case "truncate":
    case "insert":
      return namesDeltaTable(context, command.name) || viewedPath(context, command.name) !== undefined;
    case "describeRelation":
    case "showProperties":
    case "showColumns":
    case "showPartitions":
    case "showCreateTable":
    case "analyze":
      return namesDeltaTable(context, command.name);
    default:
      return false;
  }
}
