import type { TableEntry } from "../catalog/entries.ts";
import { readRequestOf } from "../catalog/open-table.ts";
import type { SessionConfig } from "../config/session-config.ts";
import { Options } from "../documents/options.ts";
import { analysisError, illegalArgumentError, notSupported, unsupportedOperationError } from "../errors/error.ts";
import { providerOf } from "../executor/tables.ts";
import type { StreamSource } from "../plan/streams.ts";
import { hasFiles, type TableSource } from "../plan/table.ts";
import type { ReadRequest, TableContext } from "../tables/table.ts";
import { type Field, field, LONG, STRING, TIMESTAMP } from "../types/data-type.ts";
import { snapshotOf, snapshotOfEntry } from "./snapshots.ts";

// Finds the columns of what `readStream` names. Its rows are for src/streaming/sources to find.

const RATE_FIELDS = [field("timestamp", TIMESTAMP), field("value", LONG)];
const CHANGE_OPTIONS = ["readchangefeed", "readchangedata"];
const CHANGE_FIELDS = [
  field("_change_type", STRING),
  field("_commit_version", LONG),
  field("_commit_timestamp", TIMESTAMP),
];
const UNSERVED = ["kafka", "socket", "statestore", "state-metadata"];

export async function openStream(
  read: ReadRequest,
  context: TableContext,
  config: SessionConfig,
): Promise<StreamSource> {
  const format = (read.format ?? context.settings.defaultFormat).toLowerCase();
  if (format === "rate" || format === "rate-micro-batch") return rateSource(format, read);
  if (UNSERVED.includes(format) && !context.pythonSources?.has(format)) throw notSupported(`streams from ${format}`);
  requireStreams(format);
  const path = read.paths[0] ?? new Options(read.options).text("path");
  if (providerOf(format) === "files") {
    if (path === undefined) throw illegalArgumentError("_LEGACY_ERROR_TEMP_2047", "There is no path to read from.");
    const infers = config.get("spark.sql.streaming.schemaInference").toLowerCase() === "true";
    if (!read.schema && !infers && format !== "text") {
      const message = "A stream of files needs a schema. Give one, or set spark.sql.streaming.schemaInference.";
      throw illegalArgumentError("_LEGACY_ERROR_TEMP_2048", message);
    }
  }
  const snapshot = await snapshotOf({ ...read, options: forColumns(format, read.options) }, context);
  return streamOf(snapshot, path === undefined ? [] : [path], read.options);
}

export async function openTableStream(
  table: TableEntry,
  context: TableContext,
  options: ReadRequest["options"] | undefined,
): Promise<StreamSource> {
  requireStreams(table.format);
  if (table.elsewhere?.length) throw notSupported("a stream from a table in which a partition has its own LOCATION");
  const snapshot = await snapshotOfEntry(table, context, options && forColumns(table.format, options));
  return streamOf(snapshot, [table.location], readRequestOf(table, options).options);
}

/** A stream of a Delta table's changes needs no range to have columns. */
function forColumns(format: string, options: ReadRequest["options"]): ReadRequest["options"] {
  if (providerOf(format) !== "delta") return options;
  if (new Options(options).has("versionAsOf", "timestampAsOf")) {
    throw analysisError("DELTA_UNSUPPORTED_TIME_TRAVEL_VIEWS", "A stream cannot travel in time. Use startingVersion.");
  }
  return new Map([...options].filter(([name]) => !CHANGE_OPTIONS.includes(name.toLowerCase())));
}

function requireStreams(format: string): void {
  if (providerOf(format) !== "jdbc") return;
  throw unsupportedOperationError("_LEGACY_ERROR_TEMP_2049", "A stream cannot read from the source jdbc.");
}

function streamOf(snapshot: TableSource, paths: readonly string[], options: ReadRequest["options"]): StreamSource {
  const { format, hiddenFields, tableName } = snapshot;
  const readsChanges = snapshot.provider === "delta" && CHANGE_OPTIONS.some((name) => new Options(options).flag(name));
  const fields = readsChanges ? [...snapshot.fields, ...CHANGE_FIELDS] : withPartitionsLast(snapshot);
  return { ...UNMEASURED, format, fields, hiddenFields, tableName, paths, options, snapshot };
}

function withPartitionsLast(snapshot: TableSource): TableSource["fields"] {
  if (snapshot.provider !== "files" || !hasFiles(snapshot)) return snapshot.fields;
  const isPartition = ({ name }: Field): boolean => snapshot.partitionFields.some((other) => other.name === name);
  return [...snapshot.fields.filter((column) => !isPartition(column)), ...snapshot.partitionFields];
}

const UNMEASURED = { provider: "stream", statistics: {}, partitions: undefined, description: "(stream)" } as const;

function rateSource(format: string, { schema, options }: ReadRequest): StreamSource {
  if (schema) throw analysisError("_LEGACY_ERROR_TEMP_2242", `The source ${format} has its own schema.`);
  const given = new Options(options);
  const amounts = format === "rate" ? { rowsPerSecond: 1, numPartitions: 1 } : { rowsPerBatch: 0, numPartitions: 1 };
  for (const [name, usual] of Object.entries(amounts)) {
    if (given.integer(name, usual) <= 0) throw illegalArgumentError("", `The option ${name} must be positive.`);
  }
  for (const name of ["startTimestamp", "advanceMillisPerBatch"]) {
    if (given.integer(name, 0) < 0) throw illegalArgumentError("", `The option ${name} cannot be negative.`);
  }
  return { ...UNMEASURED, format, fields: RATE_FIELDS, hiddenFields: [], paths: [], options };
}
