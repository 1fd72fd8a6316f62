import { analysisError, isUserError } from "../../../errors/error.ts";
import type { AsOf, DeltaActionOf } from "../../../plan/delta-commands.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { prepareRestore } from "../../../tables/delta/commands/restore.ts";
import type { DeltaLog } from "../../../tables/delta/delta-log.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { parseTime, retainedSnapshot, timeText, versionAt } from "../../../tables/delta/time-travel.ts";
import { Transaction } from "../../../tables/delta/transaction.ts";
import type { Context } from "../../commands/context.ts";
import { commit } from "../data-files.ts";
import { metricRows } from "./records.ts";
import { latestTable } from "./targets.ts";

/** RESTORE has conditions of its own for what time travel refuses. */
const CONDITIONS: ReadonlyMap<string, string> = new Map([
  ["DELTA_VERSION_NOT_FOUND", "DELTA_CANNOT_RESTORE_TABLE_VERSION"],
  ["DELTA_TIMESTAMP_EARLIER_THAN_COMMIT_RETENTION", "DELTA_CANNOT_RESTORE_TIMESTAMP_EARLIER"],
  ["DELTA_TIMESTAMP_GREATER_THAN_COMMIT", "DELTA_CANNOT_RESTORE_TIMESTAMP_GREATER"],
]);

async function versionToRestore(latest: DeltaSnapshot, asOf: AsOf): Promise<DeltaSnapshot> {
  const { log } = latest;
  try {
    return await retainedSnapshot(
      latest,
      "version" in asOf ? asOf.version : await versionAt(latest, parseTime(log, asOf.timestamp)),
    );
  } catch (error) {
    const condition = isUserError(error) && CONDITIONS.get(error.condition);
    throw condition ? analysisError(condition, `The table cannot be restored. ${error.message}`) : error;
  }
}

/** As Java prints a timestamp. */
function timeParameter(log: DeltaLog, text: string): string {
  const printed = timeText(log, parseTime(log, text));
  return printed.includes(".") ? printed : `${printed}.0`;
}

export async function restore(context: Context, { target, asOf }: DeltaActionOf<"restore">): Promise<Relation> {
  const entry = "name" in target ? context.catalog.lookup(target.name, context.settings) : undefined;
  if (entry && entry.kind !== "table") throw analysisError("DELTA_ONLY_OPERATION", "A view cannot be restored.");
  const { snapshot } = await latestTable(context, target, "RESTORE");
  const older = await versionToRestore(snapshot, asOf);
  const transaction = new Transaction(snapshot.log, snapshot);
  const { actions, metrics } = await prepareRestore(transaction, snapshot, older);
  if (older.version === snapshot.version) return metricRows(metrics, false);
  const parameters = {
    version: "version" in asOf ? asOf.version : null,
    timestamp: "timestamp" in asOf ? timeParameter(snapshot.log, asOf.timestamp) : null,
  };
  await commit(context, transaction, actions, { name: "RESTORE", parameters, metrics });
  return metricRows(metrics);
}
