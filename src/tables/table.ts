import type { Batch } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import type { Examination, Finding, Fragment, RowEncoding } from "../formats/format.ts";
import type { Bucketing } from "../plan/commands.ts";
import type { DataFile } from "../plan/file-source.ts";
import type { Predicate } from "../plan/predicate.ts";
import type { PythonFunction } from "../plan/python.ts";
import type { ScanFilter, ScanTask, TableSource, WriteJob } from "../plan/table.ts";
import type { StoreSettings } from "../storage/store.ts";
import type { Field } from "../types/data-type.ts";
import type { Listing } from "./files/listing.ts";

/** What a session lends to a table that it opens or writes. */
export interface TableContext {
  readonly settings: Settings;
  readonly storeSettings?: StoreSettings;
  /** Those that start with `spark.databricks.delta.`, without that. */
  readonly deltaSettings?: ReadonlyMap<string, string>;
  /** What relative paths start from. */
  readonly baseFolder?: string;
  readonly signal?: AbortSignal;
  /** The classes that the client has registered, by name in lower case. */
  readonly pythonSources?: ReadonlyMap<string, PythonFunction>;
  /** Spreads the inference of a schema over the executor's threads. */
  readonly runExamination?: (examination: Examination) => Promise<Finding[]>;
  /** For text such as `id INT, name VARCHAR(9)`. */
  parseColumns(text: string): readonly Field[];
}

export interface ReadRequest {
  /** As the user spelled it. When absent, the session's default; or with the option `detect`, what the file shows. */
  readonly format?: string;
  readonly paths: readonly string[];
  readonly schema?: readonly Field[];
  readonly options: ReadonlyMap<string, string>;
  /** For a database: each partition's condition, in its SQL. */
  readonly predicates?: readonly string[];
  /** Set for a table's folder, which may be missing. `schema` includes the partition columns. */
  readonly table?: {
    readonly partitionBy: readonly string[];
    /** Whether the path may be a glob, and its folders may stand for columns, as for any other read. */
    readonly discovers?: boolean;
  };
  /** For a micro-batch: its files, which have been listed already. */
  readonly listing?: Listing;
  /** Told of files that are about to be read whole for their schema. It may throw to prevent that. */
  readonly beforeInferring?: (files: readonly DataFile[]) => void;
}

/** What a query wants of a snapshot. */
export interface TableScan<Source extends TableSource> {
  readonly source: Source;
  /** The columns, counted through the source's fields and then its hidden fields. There may be none. */
  readonly positions: readonly number[];
  readonly filters: readonly ScanFilter[];
  /** Only for a source with `pushdown`, which must give just the rows that pass them all. */
  readonly predicates?: readonly Predicate[];
}

export type SaveMode = "append" | "overwrite" | "error" | "ignore";

export interface WriteRequest {
  /** As the user spelled it. */
  readonly format: string;
  /** The argument of `save`, or a table's folder. */
  readonly path?: string;
  /** The columns of the rows that tasks will get. A table's may be declared with CHAR and VARCHAR. */
  readonly fields: readonly Field[];
  readonly mode: SaveMode;
  readonly options: ReadonlyMap<string, string>;
  readonly partitionBy: readonly string[];
  readonly bucketing?: Bucketing;
  /** An overwrite replaces only the partitions that get rows. The option `partitionOverwriteMode` outranks it. */
  readonly dynamicOverwrite?: boolean;
  /** An overwrite replaces only the partitions with these values: text, as a cast to string gives it, by column name. */
  readonly overwriteWhere?: ReadonlyMap<string, string | null>;
  /** Is told of the partition folders that got rows, just before they appear. It may throw to call the write off. */
  beforePublish?(partitionFolders: readonly string[]): void;
}

/** A write that has begun. */
export interface TableWrite<Job extends WriteJob = WriteJob, Result = unknown> {
  readonly job: Job;
  /** Makes the rows appear, given each task's result in the order of the partitions. */
  commit(results: readonly Result[]): Promise<void>;
  /** Always called last. Without a commit, it undoes what the tasks have done. */
  close(): Promise<void>;
}

export interface WriteTask {
  /** Whole partitions, in order: all of them unless the job `isParallel`. An empty partition has no batch. */
  readonly batches: AsyncIterable<Batch>;
  /** How many there are, the empty ones included, unless the job `isParallel`. */
  readonly partitions?: number;
  readonly signal: AbortSignal;
  /** Present if other threads could help. It gives the same rows in order, of which any may be encoded. */
  readonly encodeOnThreads?: (
    encoding: RowEncoding,
    batches: AsyncIterable<Batch>,
  ) => AsyncIterable<Batch | EncodedRows>;
}

export interface EncodedRows {
  readonly partition: number;
  readonly rows: number;
  readonly fragment: Fragment;
}

/**
 * A kind of table. It keeps no state: whatever passes from one call to the next is plain data, so that `read` and
 * `write` can run on any thread.
 */
export interface Table<
  Source extends TableSource = TableSource,
  Task extends ScanTask = ScanTask,
  Job extends WriteJob = WriteJob,
  Result = unknown,
> {
  /** Finds the columns and the statistics, and fixes which rows a query will see as far as the table can. */
  snapshot(request: ReadRequest, context: TableContext): Promise<Source>;
  /** In the order of their rows. `late` filters come from a join's keys, and must not change the partitions. */
  plan(scan: TableScan<Source>, signal: AbortSignal, late: readonly ScanFilter[]): Promise<readonly Task[]>;
  /** Batches of any size, with the scan's columns. The executor gives them the task's partition. */
  read(scan: TableScan<Source>, task: Task, signal: AbortSignal): AsyncIterable<Batch>;
  /**
   * Checks the request before any row is computed. Gives nothing if the mode says to leave the table alone. Delta has
   * none: its writes need plans of their own, so the session leads them.
   */
  beginWrite?(request: WriteRequest, context: TableContext): Promise<TableWrite<Job, Result> | undefined>;
  write(job: Job, task: WriteTask): Promise<Result>;
}
