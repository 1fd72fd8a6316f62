import { basename } from "node:path";
import type { TableEntry } from "../../../catalog/entries.ts";
import { missingRelation, quotedName } from "../../../catalog/errors.ts";
import { analysisError } from "../../../errors/error.ts";
import type { NameOrPath } from "../../../plan/delta-commands.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { isAllowed } from "../../../storage/confinement.ts";
import { isRemote, parentOf } from "../../../storage/paths.ts";
import { notATable } from "../../../tables/delta/errors.ts";
import { LOG_FOLDER } from "../../../tables/delta/log/folder.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { BOOLEAN, field } from "../../../types/data-type.ts";
import { type Context, requireTable, rows } from "../../commands/context.ts";
import { findDeltaTable, openLog } from "../tables.ts";

export interface LatestTable {
  readonly snapshot: DeltaSnapshot;
  readonly entry?: TableEntry;
}

/** The Delta table that a statement names, as it is now. */
export async function latestTable(context: Context, target: NameOrPath, operation: string): Promise<LatestTable> {
  const found =
    "path" in target ? { log: await openLog(context, target.path) } : await findDeltaTable(context, target.name);
  if (!found) {
    const { qualifier } = requireTable(context, "name" in target ? target.name : [], operation);
    const condition = operation === "REORG TABLE" ? "DELTA_NOT_A_DELTA_TABLE" : "DELTA_ONLY_OPERATION";
    throw analysisError(
      condition,
      `${operation} is only for Delta tables, and ${quotedName(qualifier)} is not a Delta table.`,
    );
  }
  const snapshot = await found.log.find();
  if (snapshot) return { ...found, snapshot };
  if ("name" in target && operation !== "DESCRIBE HISTORY") throw notATable(found.log.root);
  const message = `${operation} is only for Delta tables, and ${found.log.root} is not a Delta table.`;
  throw analysisError("DELTA_TABLE_ONLY_OPERATION", message);
}

/** `DeltaTable.forPath` and `forName`. */
export async function open(context: Context, { target }: { readonly target: NameOrPath }): Promise<Relation> {
  if ("path" in target) {
    const { log } = await (await openLog(context, target.path)).latest();
    return { kind: "read", format: "delta", paths: [log.root], options: new Map() };
  }
  const { name } = target;
  const found = await findDeltaTable(context, name);
  if (found?.entry) return { kind: "table", name };
  if (found) return open(context, { target: { path: name[1] } });
  if (name.length > 2 && !context.catalog.lookup(name, context.settings)) throw missingRelation(name);
  const tableName = quotedName(name);
  throw analysisError("DELTA_MISSING_DELTA_TABLE", `${tableName} is not a Delta table.`, { tableName });
}

/** As in Delta, a folder of data inside a table counts too. Above a bucket's folder there may be no right to look. */
export async function isTable(context: Context, { path }: { readonly path: string }): Promise<Relation> {
  const holdsTable = async (folder: string): Promise<boolean> => {
    const log = await openLog(context, folder);
    if ((await log.folder.list()).latest >= 0) return true;
    const parent = parentOf(log.root);
    const isTop = isRemote(parent) || parent === log.root || basename(log.root) === LOG_FOLDER;
    return !isTop && isAllowed(parent) && holdsTable(parent);
  };
  return rows([field("value", BOOLEAN, false)], [[await holdsTable(path)]]);
}
