import { invariant } from "../../errors/error.ts";
import type { Command, CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { withoutInternalMetadata } from "../../tables/delta/schema.ts";
import type { Context } from "../commands/context.ts";
import { declaredColumn } from "../commands/create-table.ts";
import { createDeltaTable } from "./create.ts";
import { viewedPath } from "./dispatch.ts";
import { writeDelta, writeToDeltaTable } from "./frame-writes.ts";
import { insertIntoDelta } from "./insert.ts";
import { type Inspection, inspectDelta } from "./inspect.ts";
import { findDeltaTable, openLog } from "./tables.ts";

async function createLike(context: Context, command: CommandOf<"createTableLike">): Promise<void> {
  const { catalog, settings } = context;
  const snapshot = await (await findDeltaTable(context, command.source))?.log.latest();
  const entry = snapshot ? undefined : catalog.require(command.source, settings);
  const fields = snapshot ? withoutInternalMetadata(snapshot.schema.fields) : (entry?.fields ?? []);
  const inherited = Object.entries(snapshot?.metadata.configuration ?? {}).filter(
    ([key]) => !/^delta\.(columnMapping\.maxColumnId|inCommitTimestampEnablement)/i.test(key),
  );
  const definition = {
    ...command.definition,
    columns: fields.map((field) => declaredColumn(field, settings)),
    partitionBy: snapshot?.metadata.partitionColumns ?? (entry?.kind === "table" ? entry.partitionBy : []),
    properties: new Map([...inherited, ...command.definition.properties]),
    comment: snapshot?.metadata.description,
  };
  const ifExists = command.ifNotExists ? "ignore" : "fail";
  await createDeltaTable(context, { kind: "createTable", name: command.name, definition, ifExists });
}

/** For the commands that `dispatch.ts` picks out. */
export async function runDeltaCommand(context: Context, command: Command): Promise<Relation | undefined> {
  if (command.kind === "createTable") await createDeltaTable(context, command);
  else if (command.kind === "createTableLike") await createLike(context, command);
  else if (command.kind === "writeTo") await writeToDeltaTable(context, command);
  else if (command.kind === "write") await writeDelta(context, command);
  else if (command.kind === "alter")
    await (await import("./statements/alter.ts")).alterDelta(context, command.name, command.change);
  else if (command.kind === "truncate") await (await import("./statements/alter.ts")).truncateDelta(context, command);
  else {
    const named = command as Inspection | CommandOf<"insert">;
    const viewed = viewedPath(context, named.name);
    const target = viewed ? { log: await openLog(context, viewed) } : await findDeltaTable(context, named.name);
    invariant(target, "the name of a Delta table");
    if (named.kind !== "insert") return inspectDelta(context, target, named);
    await insertIntoDelta(context, target, named);
  }
  return undefined;
}
