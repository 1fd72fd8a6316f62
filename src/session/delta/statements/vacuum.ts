import type { DeltaActionOf } from "../../../plan/delta-commands.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { isRemote, qualifiedPath } from "../../../storage/paths.ts";
import { totalSize } from "../../../tables/delta/actions.ts";
import { findGarbage, retentionOf } from "../../../tables/delta/commands/vacuum.ts";
import { requireWritable } from "../../../tables/delta/protocol.ts";
import { type Operation, Transaction } from "../../../tables/delta/transaction.ts";
import { type Context, rows, textFields } from "../../commands/context.ts";
import { commit } from "../data-files.ts";
import { latestTable } from "./targets.ts";

const pathRows = (paths: readonly string[]): Relation =>
  rows(
    textFields("path?"),
    paths.map((path) => [qualifiedPath(path)]),
  );

export async function vacuum(context: Context, command: DeltaActionOf<"vacuum">): Promise<Relation> {
  const { snapshot } = await latestTable(context, command.target, "VACUUM");
  const { log } = snapshot;
  // A feature that Piezo lacks may keep files that it would take for garbage.
  requireWritable(snapshot.protocol, log.root);
  const retention = retentionOf(snapshot, command.hours, context.session.config.sparkMajor);
  const lite = command.lite ?? log.flag("vacuum.lite.enabled", false);
  const { files, folders, foldersSeen } = await findGarbage(snapshot, retention, lite);
  const paths = files.map(({ path }) => path);
  if (command.dryRun) return pathRows([...paths, ...folders]);

  const note = async (operation: Operation): Promise<void> => {
    if (!log.flag("vacuum.logging.enabled", !isRemote(log.root))) return;
    await commit(context, new Transaction(log, await log.latest()), [], operation);
  };
  const count = files.length + folders.length;
  await note({
    name: "VACUUM START",
    parameters: {
      retentionCheckEnabled: retention.isChecked,
      defaultRetentionMillis: retention.ofTable,
      specifiedRetentionMillis: retention.specified,
    },
    metrics: { numFilesToDelete: count, sizeOfDataToDelete: totalSize(files) },
  });
  try {
    await log.store.delete(paths);
    await log.store.deleteEmptyFolders?.(folders);
  } catch (error) {
    await note({ name: "VACUUM END", parameters: { status: "FAILED" } });
    throw error;
  }
  await note({
    name: "VACUUM END",
    parameters: { status: "COMPLETED" },
    metrics: { numDeletedFiles: count, numVacuumedDirectories: foldersSeen },
  });
  return pathRows([log.root]);
}
