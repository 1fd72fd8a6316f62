import { posix } from "node:path";
import { deserialize } from "node:v8";
import { writePlan } from "../../analyzer/write.ts";
import type { TableEntry } from "../../catalog/entries.ts";
import { analysisError, invariant, notSupported, sparkError } from "../../errors/error.ts";
import { checkWritable, currentEntry } from "../../session/commands/table-files.ts";
import { joinPath, qualifiedPath } from "../../storage/paths.ts";
import { storeOf } from "../../storage/stores.ts";
import { beginFileWrite } from "../../tables/files/commit.ts";
import { SINK_LOG_FOLDER } from "../../tables/files/listing.ts";
import type { WrittenFile } from "../../tables/files/part-files.ts";
import { SinkLog } from "../../tables/files/sink-log.ts";
import { type FileJob, writeEmptyFile, writingTo } from "../../tables/files/write.ts";
import type { Workspace } from "../workspace.ts";
import type { Destination, Sink } from "./sink.ts";
import { tableFor } from "./tables.ts";

/** Files appear one by one, and count from the moment that the folder's log lists them. */
export async function fileSink(format: string, destination: Destination): Promise<Sink> {
  const { request, workspace } = destination;
  const { session, operation } = workspace;
  const { outputMode } = request;
  if (outputMode !== "append") {
    const message = `A stream into ${format} files must have the output mode append, and not ${outputMode}.`;
    throw analysisError("STREAMING_OUTPUT_MODE.UNSUPPORTED_DATASOURCE", message, { outputMode, className: format });
  }
  const table = request.table && (await tableFor(request.table, format, destination));
  if (table) prepare(table, workspace);
  const { folder, storeSettings } = await newJob(format, table, destination);
  const log = new SinkLog(joinPath(folder, SINK_LOG_FOLDER), await storeOf(folder, storeSettings));
  const written = await log.lastBatchId();
  await writingTo(folder, () => log.begin());
  return {
    description: `FileSink[${qualifiedPath(folder)}]`,
    countsRows: false,
    async add(batchId, rows) {
      if (batchId <= written) return workspace.drain(rows);
      const job = await newJob(format, table, destination);
      const results = await session.rows(writePlan(workspace.settled(rows), job), operation);
      const files = results.flatMap(([result]) => deserialize(result as Uint8Array) as WrittenFile[]);
      // As in Spark, so that the folder can be read without a schema.
      if (files.length === 0 && job.layout.dataFields.length === rows.output.length)
        files.push(...(await writeEmptyFile(job)));
      operation.signal.throwIfAborted();
      if (table) addPartitions(table, files, workspace);
      const listed = files.map(({ path, size }) => ({ path: joinPath(folder, path), size, modified: Date.now() }));
      if (await writingTo(folder, () => log.add(batchId, listed))) return;
      const message = `Another stream has written micro-batch ${batchId} to ${folder}.`;
      throw sparkError("CONCURRENT_STREAM_LOG_UPDATE", message, { batchId: `${batchId}` });
    },
  };
}

/** A batch query's job, without its staging. */
async function newJob(
  format: string,
  table: TableEntry | undefined,
  { request, columns, workspace }: Destination,
): Promise<FileJob> {
  const path = table?.location ?? request.path;
  const options = new Map([...(table?.options ?? []), ...request.options]);
  const partitionBy = table?.partitionBy ?? request.partitionBy;
  const write = await beginFileWrite(
    { format, path, fields: columns, mode: "append", options, partitionBy },
    workspace.tables,
  );
  invariant(write, "an append to go ahead");
  await write.close();
  return { ...write.job, staging: undefined };
}

function prepare(table: TableEntry, { catalog }: Workspace): void {
  checkWritable(table);
  if (table.bucketing) throw notSupported("a stream into a table with buckets");
  if (!table.external) catalog.warehouse.prepare(table.location);
}

/** The entry is stored even if it is the same, so that caches of the table see the change. */
function addPartitions(table: TableEntry, files: readonly WrittenFile[], workspace: Workspace): void {
  const now = currentEntry(workspace, table);
  const folders = table.partitionBy.length > 0 ? files.map(({ path }) => posix.dirname(path)) : [];
  workspace.catalog.put({ ...now, partitions: [...new Set([...now.partitions, ...folders])], statistics: undefined });
}
