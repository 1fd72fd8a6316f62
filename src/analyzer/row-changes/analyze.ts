import type { RowCommand } from "../../plan/row-commands.ts";
import type { Context } from "../context.ts";
import { withCommonTables } from "../relations/common-tables.ts";
import type { Changes } from "./changes.ts";
import { analyzeMerge } from "./merge.ts";
import { analyzeTarget, type Begin } from "./target.ts";
import { analyzeUpdateOrDelete } from "./update-delete.ts";

export function analyzeRowCommand(command: RowCommand, begin: Begin, outside: Context): Changes {
  const target = analyzeTarget(command, begin, outside);
  const context = command.with
    ? withCommonTables({ kind: "with", input: command.target, ...command.with }, outside)
    : outside;
  return command.kind === "merge"
    ? analyzeMerge(command, target, context)
    : analyzeUpdateOrDelete(command, target, context);
}
