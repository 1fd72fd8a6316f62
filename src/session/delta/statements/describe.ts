import type { TableEntry } from "../../../catalog/entries.ts";
import { runtimeError } from "../../../errors/error.ts";
import type { DeltaActionOf, NameOrPath } from "../../../plan/delta-commands.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { qualifiedPath } from "../../../storage/paths.ts";
import { mapSideBySide } from "../../../storage/side-by-side.ts";
import { totalSize } from "../../../tables/delta/actions.ts";
import { clusteringOf } from "../../../tables/delta/clustering.ts";
import { commitInfoIn } from "../../../tables/delta/delta-log.ts";
import { commitName } from "../../../tables/delta/log/listing.ts";
import { featuresOf } from "../../../tables/delta/protocol.ts";
import { arrayType, BOOLEAN, INT, LONG, mapType, STRING, TIMESTAMP } from "../../../types/data-type.ts";
import { type Context, requireTable } from "../../commands/context.ts";
import { describeRelation } from "../../commands/describe.ts";
import { isPathName } from "../dispatch.ts";
import { findDeltaTable, openLog } from "../tables.ts";
import { recordRows, recordType } from "./records.ts";
import { type LatestTable, latestTable } from "./targets.ts";

const TEXTS = arrayType(STRING);
const TEXT_MAP = mapType(STRING, STRING);

const COMMIT = recordType({
  version: LONG,
  timestamp: TIMESTAMP,
  userId: STRING,
  userName: STRING,
  operation: STRING,
  operationParameters: TEXT_MAP,
  job: recordType({
    jobId: STRING,
    jobName: STRING,
    jobRunId: STRING,
    runId: STRING,
    jobOwnerId: STRING,
    triggerType: STRING,
  }),
  notebook: recordType({ notebookId: STRING }),
  clusterId: STRING,
  readVersion: LONG,
  isolationLevel: STRING,
  isBlindAppend: BOOLEAN,
  operationMetrics: TEXT_MAP,
  userMetadata: STRING,
  engineInfo: STRING,
});

/** Without Delta, `DESCRIBE detail amount` is about a column of the table `detail`. So it stays, unless `amount` is a table. */
function asColumnOf(context: Context, table: string, target: NameOrPath): Promise<Relation> | undefined {
  const { catalog, settings } = context;
  if ("path" in target || !catalog.lookup([table], settings)) return undefined;
  if (isPathName(target.name) || catalog.lookup(target.name, settings)) return undefined;
  return describeRelation(context, { kind: "describeRelation", name: [table], extended: false, column: target.name });
}

export async function history(context: Context, { target, limit }: DeltaActionOf<"history">): Promise<Relation> {
  const column = asColumnOf(context, "history", target);
  if (column) return column;
  const { snapshot } = await latestTable(context, target, "DESCRIBE HISTORY");
  const { log } = snapshot;
  const newestFirst = (await log.commitTimes(snapshot)).reverse().slice(0, limit);
  const commits = await mapSideBySide(newestFirst, async (time) => ({
    ...commitInfoIn(await log.folder.commit(time.version)),
    ...time,
  }));
  return recordRows(COMMIT, commits);
}

const DETAIL = recordType({
  format: STRING,
  id: STRING,
  name: STRING,
  description: STRING,
  location: STRING,
  createdAt: TIMESTAMP,
  lastModified: TIMESTAMP,
  partitionColumns: TEXTS,
  clusteringColumns: TEXTS,
  numFiles: LONG,
  sizeInBytes: LONG,
  properties: TEXT_MAP,
  minReaderVersion: INT,
  minWriterVersion: INT,
  tableFeatures: TEXTS,
});

/** It also tells the little that it can of other tables and folders. */
export async function detail(context: Context, { target }: DeltaActionOf<"detail">): Promise<Relation> {
  const column = asColumnOf(context, "detail", target);
  if (column) return column;
  const operation = "DESCRIBE DETAIL";
  if ("name" in target && !(await findDeltaTable(context, target.name))) {
    return recordRows(DETAIL, [plainDetail(requireTable(context, target.name, operation))]);
  }
  if ("path" in target) {
    const log = await openLog(context, target.path);
    if (!(await log.store.stat(log.root))) throw runtimeError("DELTA_FILE_NOT_FOUND", `${log.root} does not exist.`);
    if (!(await log.find())) return recordRows(DETAIL, [{ location: target.path, properties: {} }]);
  }
  return recordRows(DETAIL, [await deltaDetail(await latestTable(context, target, operation))]);
}

const plainDetail = (table: TableEntry) => ({
  format: table.format,
  name: table.qualifier.join("."),
  description: table.comment ?? "",
  location: qualifiedPath(table.location),
  createdAt: table.created,
  partitionColumns: table.partitionBy,
  properties: Object.fromEntries(table.properties),
});

async function deltaDetail({ snapshot, entry }: LatestTable) {
  const { log, metadata, protocol, files, version } = snapshot;
  return {
    ...metadata,
    ...protocol,
    format: "delta",
    name: entry?.qualifier.join(".") ?? metadata.name,
    location: qualifiedPath(log.root),
    createdAt: metadata.createdTime,
    lastModified: (await log.store.stat(log.folder.pathOf(commitName(version))))?.modified,
    clusteringColumns: (clusteringOf(snapshot) ?? []).map((path) => path.join(".")),
    numFiles: files.length,
    sizeInBytes: totalSize(files),
    properties: metadata.configuration,
    tableFeatures: featuresOf(protocol).sort(),
  };
}
