import { randomUUID } from "node:crypto";
import { filterBatch } from "../../columns/batch.ts";
import { flaggedRows } from "../../columns/rows.ts";
import type { Batch } from "../../columns/vector.ts";
import { Options } from "../../documents/options.ts";
import { analysisError } from "../../errors/error.ts";
import { asFileField } from "../../formats/file-fields.ts";
import type { WriteJob } from "../../plan/table.ts";
import { joinPath, qualifiedPath } from "../../storage/paths.ts";
import { containsType, type Field, field, STRING } from "../../types/data-type.ts";
import type { WrittenFile } from "../files/part-files.ts";
import { type FileJob, withPartFiles, writeOnThreads, writerFor } from "../files/write.ts";
import { type Layout, partitionSplitter } from "../files/write-layout.ts";
import type { WriteTask } from "../table.ts";
import type { Action } from "./actions.ts";
import { relativeUri } from "./log/file-uris.ts";
import { partitionValuesOf } from "./partition-values.ts";
import { CHANGE_COLUMNS } from "./settle-metadata.ts";
import { indexedColumns, statisticsText } from "./statistics.ts";
import type { Transaction } from "./transaction.ts";

const CHANGE_FOLDER = "_change_data";

export interface FileOptions {
  /**
   * The rows have one more column, the type of a change. Those in which it is NULL go to data files, and the others to the
   * change feed's.
   */
  readonly withChanges?: boolean;
  /** False if the rows were in the table before. */
  readonly dataChange?: boolean;
  /** A writer's, such as `compression` and `maxRecordsPerFile`. */
  readonly options?: ReadonlyMap<string, string>;
}

export interface DeltaJob extends WriteJob {
  readonly data: FileJob;
  readonly changes?: FileJob;
  readonly dataChange: boolean;
  readonly indexed: ReadonlySet<string>;
}

/** Files hold no column of the type VOID. */
function layoutOf(fields: readonly Field[], partitions: readonly number[]): Layout {
  const data = [...fields.keys()].filter((i) => !partitions.includes(i) && fields[i].type.kind !== "void");
  const unfit = (condition: string, cause: string) =>
    analysisError(condition, `Cannot write to a Delta table: ${cause}.`);
  if (data.length === 0) throw unfit("DELTA_EMPTY_DATA", "its files would have no column");
  for (const { name, type } of data.map((i) => fields[i])) {
    if (containsType(type, (inner) => inner.kind === "struct" && inner.fields.length === 0))
      throw unfit("DELTA_CANNOT_WRITE_EMPTY_SCHEMA.STRUCT_NO_FIELDS", `${name} has a struct without fields`);
    if (containsType(type, ({ kind }) => kind === "void"))
      throw unfit("DELTA_COMPLEX_TYPE_COLUMN_CONTAINS_NULL_TYPE", `${name} has the type VOID in it, so cast it`);
  }
  return {
    data,
    partitions,
    dataFields: data.map((i) => fields[i]),
    partitionFields: partitions.map((i) => fields[i]),
  };
}

/** For rows that have the transaction's columns, in its order. The files count for nothing until they are committed. */
export async function deltaJob(transaction: Transaction, how: FileOptions = {}): Promise<DeltaJob> {
  const { log, schema } = transaction;
  const options = new Options(how.options);
  // INT96 has no statistics.
  const settings = { ...log.context.settings, parquetTimestampType: "TIMESTAMP_MICROS", parquetWritesFieldIds: true };
  const rowsPerFile = options.integer("maxRecordsPerFile", settings.maxRecordsPerFile);
  const compression = options.text("compression");
  const fields = schema.physicalFields.map(asFileField);
  const common = { provider: "delta", description: `${qualifiedPath(log.root)}, delta`, isParallel: true } as const;
  const data: FileJob = {
    ...common,
    format: "parquet",
    layout: layoutOf(fields, schema.partitions),
    options: new Map(compression === undefined ? [] : [["compression", compression]]),
    settings,
    id: "",
    folder: log.root,
    storeSettings: log.storeSettings,
    rowsPerFile: rowsPerFile > 0 ? rowsPerFile : Number.POSITIVE_INFINITY,
  };
  await writerFor(data);
  const changes = how.withChanges
    ? {
        ...data,
        folder: joinPath(log.root, CHANGE_FOLDER),
        layout: layoutOf([...fields, field(CHANGE_COLUMNS[0], STRING)], schema.partitions),
      }
    : undefined;
  return {
    ...common,
    data,
    changes,
    dataChange: how.dataChange ?? true,
    indexed: new Set(indexedColumns(transaction.metadata)),
  };
}

type Sink = (rows: Batch) => Promise<void>;

/** Each run of a task has an id of its own, so that one that runs again replaces no file. */
const forOneRun = (job: FileJob): FileJob => ({ ...job, id: randomUUID() });

async function withSink(job: FileJob, fill: (sink: Sink) => Promise<unknown>): Promise<readonly WrittenFile[]> {
  const { writer } = await writerFor(job);
  const byFolder = partitionSplitter(job.layout, "UTC");
  const { data, partitions } = job.layout;
  return withPartFiles(forOneRun(job), writer, (parts) =>
    fill(async (rows) => {
      const own = partitions.length > 0 ? rows : { ...rows, columns: data.map((position) => rows.columns[position]) };
      if (rows.length > 0) for (const [folder, some] of byFolder(own)) await parts.write(folder, some);
    }),
  );
}

export async function writeDeltaFiles(job: DeltaJob, task: WriteTask): Promise<Action[]> {
  const { batches, signal } = task;
  const { data, changes, dataChange, indexed } = job;
  const copy = async (toData: Sink, toChanges?: Sink): Promise<void> => {
    for await (const batch of batches) {
      signal.throwIfAborted();
      const isChange = batch.columns[batch.columns.length - 1].validity;
      if (!toChanges) await toData(batch);
      else if (!isChange) await toChanges(batch);
      else {
        await toData(filterBatch(batch, flaggedRows(isChange, batch.length, 0)));
        await toChanges(filterBatch(batch, flaggedRows(isChange, batch.length, 1)));
      }
    }
  };
  let changeFiles: readonly WrittenFile[] = [];
  const alone = () =>
    withSink(data, async (toData) => {
      if (changes) changeFiles = await withSink(changes, (toChanges) => copy(toData, toChanges));
      else await copy(toData);
    });
  const shared = changes ? undefined : writeOnThreads(forOneRun(data), (await writerFor(data)).writer, task);
  const dataFiles = await (shared ?? alone());
  const described = ({ path, size }: WrittenFile, folder = "") => ({
    path: folder + relativeUri(path),
    partitionValues: partitionValuesOf(path, data.layout.partitionFields),
    size,
  });
  const modificationTime = Date.now();
  return [
    ...dataFiles.map((file) => {
      const stats = statisticsText(file.rows, data.layout.dataFields, file.ranges ?? [], indexed);
      return { add: { ...described(file), modificationTime, dataChange, stats } };
    }),
    ...changeFiles.map((file) => ({ cdc: { ...described(file, `${CHANGE_FOLDER}/`), dataChange: false } })),
  ];
}
