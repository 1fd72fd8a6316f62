import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { Options } from "../../documents/options.ts";
import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import type { FileSource } from "../../plan/file-source.ts";
import { parentOf, qualifiedPath } from "../../storage/paths.ts";
import { caster } from "../../types/cast/caster.ts";
import { STRING } from "../../types/data-type.ts";
import { type PartitionName, parsePartitionFolder } from "../files/partition-names.ts";
import type { ReadRequest, TableContext } from "../table.ts";
import { DeltaLog } from "./delta-log.ts";
import { notATable } from "./errors.ts";
import { canReadAs, positionOfColumn } from "./merge-schemas.ts";
import { type DeltaSource, sourceOf } from "./source.ts";
import { snapshotAsOf, splitSuffix, travels } from "./time-travel.ts";

function pathOf({ paths }: ReadRequest, options: Options): string {
  const named = paths.length > 0 ? paths : [options.text("path") ?? []].flat();
  if (named.length === 1) return named[0];
  throw illegalArgumentError(
    "_LEGACY_ERROR_TEMP_2047",
    `A Delta table is read by one path, and ${named.length} were given.`,
  );
}

export async function openDelta(request: ReadRequest, context: TableContext): Promise<DeltaSource> {
  if (request.schema)
    throw analysisError(
      "DELTA_UNSUPPORTED_SCHEMA_DURING_READ",
      "A Delta table has its own schema. Leave schema() out.",
    );
  let options = new Options(request.options);
  let log = await DeltaLog.open(pathOf(request, options), context, request.options);
  const suffix = splitSuffix(log.root);
  if (suffix && !(await log.store.stat(log.root))) {
    if (travels(options))
      throw analysisError("DELTA_UNSUPPORTED_TIME_TRAVEL_MULTIPLE_FORMATS", "Give the version or the time only once.");
    options = options.withDefaults([suffix.option]);
    log = await DeltaLog.open(suffix.path, context, request.options);
  }
  const source = await openLog(log, options).catch(async (error: unknown) => {
    if ((await log.folder.list()).latest >= 0) throw error;
    return { ...(await openPartition(log, options, request)), limitedTo: "partition" as const };
  });
  const lenient = ["ignoreCorruptFiles", "ignoreMissingFiles"] as const;
  const flags = lenient.map((name) => [name, String(options.flag(name, context.settings[name]))] as const);
  return { ...source, options: new Options(flags).entries };
}

async function openLog(log: DeltaLog, options: Options): Promise<DeltaSource> {
  if (options.flag("readChangeFeed") || options.flag("readChangeData")) {
    if (travels(options))
      throw analysisError(
        "DELTA_UNSUPPORTED_TIME_TRAVEL_VIEWS",
        "The change feed takes a range, and no version or time to travel to.",
      );
    return (await import("./changes.ts")).openChangeFeed(log, options);
  }
  const snapshot = await snapshotAsOf(log, options);
  if (snapshot.schema.fields.length > 0)
    return { ...sourceOf(snapshot), limitedTo: travels(options) ? "version" : undefined };
  const message = `The Delta table ${log.root} has no columns yet. Write to it with the option mergeSchema.`;
  throw analysisError("DELTA_READ_TABLE_WITHOUT_COLUMNS", message);
}

/** A path such as `table/year=2024` reads those of the table's rows, with all their columns. */
async function openPartition(named: DeltaLog, options: Options, request: ReadRequest): Promise<DeltaSource> {
  const wanted: PartitionName[] = [];
  let root = named.root;
  for (let name = parsePartitionFolder(basename(root)); name; name = parsePartitionFolder(basename(root))) {
    wanted.push(name);
    root = parentOf(root);
  }
  const log = await DeltaLog.open(root, named.context, request.options);
  if (wanted.length === 0 || (await log.folder.list()).latest < 0) {
    const path = qualifiedPath(named.root);
    if (await named.store.stat(named.root)) throw notATable(named.root, "DELTA_TABLE_NOT_FOUND");
    throw analysisError("PATH_NOT_FOUND", `Path does not exist: ${path}.`, { path });
  }
  const source = await openLog(log, options);
  const tests = wanted.map(({ column, value }) => {
    const at = positionOfColumn(source.partitionFields, column);
    if (at < 0)
      throw analysisError("DELTA_NON_PARTITION_COLUMN_SPECIFIED", `The table ${root} is not partitioned by ${column}.`);
    const cast = caster(STRING, source.partitionFields[at].type, "ansi", log.context.settings.timeZone);
    return { at, value: cast(value) };
  });
  const files = source.files.filter(({ partitionValues }) =>
    tests.every(({ at, value }) => isDeepStrictEqual(partitionValues[at], value)),
  );
  if (files.length > 0) return { ...source, files };
  throw analysisError("DELTA_PATH_DOES_NOT_EXIST", `The table ${root} has no rows in ${named.root}.`);
}

/** A frame follows its table's versions only while it can read them with the columns that it was made with. */
export function requireSameColumns(analyzed: FileSource, latest: FileSource): void {
  const partitionsOf = ({ partitionFields }: FileSource): string => partitionFields.map(({ name }) => name).join();
  const isAlike =
    canReadAs(analyzed.fields, latest.fields, false) &&
    canReadAs(analyzed.dataFields, latest.dataFields, false) &&
    partitionsOf(analyzed) === partitionsOf(latest);
  if (isAlike) return;
  const message = `The columns of the Delta table ${latest.roots[0]} have changed since this DataFrame was made. Read the table again.`;
  throw analysisError("DELTA_SCHEMA_CHANGE_SINCE_ANALYSIS", message);
}
