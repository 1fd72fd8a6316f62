import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { takeBatch } from "../columns/batch.ts";
import { asBits } from "../columns/key-bytes.ts";
import { KeyTable } from "../columns/key-table.ts";
import { firstAppearances, groupRows, mapRows, pick } from "../columns/rows.ts";
import { readerOf } from "../columns/values.ts";
import type { Batch } from "../columns/vector.ts";
import { SUCCESS_MARKER_KEY } from "../config/honoured.ts";
import type { Settings } from "../config/settings.ts";
import { checkOptions } from "../documents/option-checks.ts";
import { badOption, Options } from "../documents/options.ts";
import { analysisError, sparkError } from "../errors/error.ts";
import type { Bucketing } from "../plan/commands.ts";
import { containsType, type Field, isNested, VOID } from "../types/data-type.ts";
import { withoutBoundedStrings } from "../types/equality.ts";
import { quotedType, quoteIdentifier } from "../types/names.ts";
import { textOf } from "../types/text.ts";
import type { Value } from "../types/value.ts";
import { checkDistinctNames, nameKey, positionOfName } from "./column-names.ts";
import { requireAllowed } from "./confinement.ts";
import type { FileWriter, LineSpelling } from "./format.ts";
import { requireExpendable } from "./overwrite-guard.ts";
import { PartFiles } from "./part-files.ts";
import { parsePartitionFolder, partitionFolder } from "./partition-names.ts";
import { localPath, realPath, systemCode } from "./paths.ts";
import { type Changes, recoverFolder, WriteJob } from "./publish.ts";
import { checkColumnTypes, formatNamed, loadFormat } from "./registry.ts";

export type SaveMode = "append" | "overwrite" | "error" | "ignore";

export interface WriteTarget {
  /** Parquet when absent. */
  readonly format?: string;
  /** A folder, as a path or a `file:` URI. */
  readonly path: string;
  readonly baseFolder?: string;
  readonly mode: SaveMode;
  readonly partitionBy: readonly string[];
  readonly bucketing?: Bucketing;
  /** An overwrite replaces only the partitions that get rows. The option `partitionOverwriteMode` outranks it. */
  readonly dynamicOverwrite?: boolean;
  /** An overwrite replaces only the partitions with these values: text, as a cast to string gives it, by column name. */
  readonly overwriteWhere?: ReadonlyMap<string, string | null>;
  readonly options: ReadonlyMap<string, string>;
  readonly settings: Settings;
  /** Is told of the partition folders that got rows, just before they appear. It may throw to call the write off. */
  beforePublish?(partitionFolders: readonly string[]): void;
}

/** Asks for the partition columns, and then one of lines. */
export interface LineRequest extends LineSpelling, Positions {
  readonly options: ReadonlyMap<string, string>;
}

export type Batches = AsyncIterable<Batch> | Iterable<Batch>;

/** The rows, or what gives them and can spell them too. */
type Rows = Batches | ((lines: LineRequest | undefined) => Batches);

const SUCCESS_MARKER = "_SUCCESS";

/** Writes all of the rows or, if anything goes wrong, changes nothing. */
export async function writeFiles(
  target: WriteTarget,
  fields: readonly Field[],
  rows: Rows,
  signal: AbortSignal,
): Promise<void> {
  const { settings } = target;
  const options = new Options(target.options);
  const name = formatNamed(target.format);
  const named = localPath(target.path, target.baseFolder);
  requireAllowed(named);
  const folder = realPath(named);
  const layout = layoutOf(fields, target);
  const format = await loadFormat(name);
  if (!format.allowsRepeatedNames || layout.partitions.length > 0)
    checkDistinctNames(name === "json" ? fields.map((field) => ({ ...field, type: VOID })) : fields, settings);
  await checkColumnTypes(name, layout.dataFields, "write");
  checkOptions(name, "write", { options, settings });
  const ofRows = await format.writer(layout.dataFields, { options, settings });
  const buckets =
    target.bucketing && (await import("./buckets.ts")).bucketed(ofRows, target.bucketing, layout.dataFields, settings);
  const { writer, batches, positions } = feedOf(
    rows,
    buckets ? { ...buckets.writer, ofLines: undefined } : ofRows,
    layout,
    options,
  );
  const partitionFields = layout.partitions.map((position, i) => ({
    ...fields[position],
    name: target.partitionBy[i],
  }));
  const split = partitionSplitter(partitionFields, positions, options.text("timeZone") ?? settings.timeZone);
  const isDynamic = isDynamicOverwrite(target, options);
  const isMarked =
    (options.text(SUCCESS_MARKER_KEY) ?? settings.successMarker).trim().toLowerCase() !== "false" &&
    !(isDynamic && target.mode === "overwrite");
  const rowsPerFile = options.integer("maxRecordsPerFile", settings.maxRecordsPerFile);
  let job: WriteJob | undefined;
  try {
    recoverFolder(folder);
    if (!mayWrite(folder, target)) return;
    job = new WriteJob(folder);
    const parts = new PartFiles(job.staging, writer, rowsPerFile > 0 ? rowsPerFile : Number.POSITIVE_INFINITY);
    for await (const batch of batches) {
      signal.throwIfAborted();
      for (const [partition, some] of split(batch)) {
        if (!buckets) parts.write(partition, some);
        else for (const [bucket, fewer] of buckets.split(some)) parts.write(partition, fewer, bucket);
      }
    }
    // An empty file keeps the columns.
    if (parts.paths.length === 0 && layout.partitions.length === 0 && !buckets) parts.begin("");
    if (isMarked) writeFileSync(join(job.staging, SUCCESS_MARKER), "");
    await parts.finish();
    signal.throwIfAborted();
    // Another write may have made the folder meanwhile.
    if (!mayWrite(folder, target)) return;
    target.beforePublish?.([...new Set(parts.paths.map(dirname))]);
    job.publish(changesFor(folder, parts.paths, target, isDynamic, isMarked));
  } catch (error) {
    if (!systemCode(error)) throw error;
    const message = `Cannot write to ${folder}, which is left as it was. ${(error as Error).message}`;
    throw sparkError("TASK_WRITE_FAILED", message, { path: `file:${folder}` });
  } finally {
    job?.close();
  }
}

/** Lines, if the format and the rows both allow. */
function feedOf(rows: Rows, writer: FileWriter, { data, partitions }: Positions, options: Options) {
  const { ofLines } = writer;
  if (typeof rows !== "function" || !ofLines) {
    return { writer, batches: typeof rows === "function" ? rows(undefined) : rows, positions: { data, partitions } };
  }
  const { generator, separator } = ofLines;
  const batches = rows({ generator, separator, options: options.entries, data, partitions });
  return { writer: ofLines, batches, positions: { data: [partitions.length], partitions: [...partitions.keys()] } };
}

function isDynamicOverwrite({ dynamicOverwrite = false, partitionBy }: WriteTarget, options: Options): boolean {
  const mode = options.text("partitionOverwriteMode")?.toLowerCase() ?? (dynamicOverwrite ? "dynamic" : "static");
  if (mode !== "static" && mode !== "dynamic") throw badOption("partitionOverwriteMode", mode, "static or dynamic");
  return mode === "dynamic" && partitionBy.length > 0;
}

function mayWrite(folder: string, { mode, baseFolder }: WriteTarget): boolean {
  if (!existsSync(folder)) return true;
  if (mode === "ignore") return false;
  if (mode === "error" || (mode === "append" && !statSync(folder).isDirectory())) {
    const advice =
      mode === "error" ? 'Use mode("overwrite") to replace it.' : "It is a file, and only a folder can be added to.";
    throw analysisError("PATH_ALREADY_EXISTS", `Path file:${folder} already exists. ${advice}`, {
      outputPath: `file:${folder}`,
    });
  }
  if (mode === "overwrite") requireExpendable(folder, baseFolder);
  return true;
}

/** Among the columns of the batches. */
interface Positions {
  readonly data: readonly number[];
  readonly partitions: readonly number[];
}

interface Layout extends Positions {
  readonly dataFields: readonly Field[];
}

function layoutOf(fields: readonly Field[], { partitionBy, settings }: WriteTarget): Layout {
  const isEmpty = fields.some((field) =>
    containsType(field.type, (type) => type.kind === "struct" && !type.fields.length),
  );
  if (isEmpty || fields.length === 0) {
    throw analysisError(
      "EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE",
      "A file needs a column, and each struct in it a field.",
    );
  }
  const partitions = partitionBy.map((name) => {
    const position = positionOfName(fields, name, settings);
    const column = quoteIdentifier(name);
    if (position < 0)
      throw analysisError("PARTITION_COLUMN_NOT_FOUND_IN_SCHEMA", `There is no column ${column} to partition by.`);
    const { type } = fields[position];
    if (isNested(type) || ["variant", "interval", "void"].includes(type.kind)) {
      throw analysisError(
        "INVALID_PARTITION_COLUMN_DATA_TYPE",
        `Cannot partition by ${column}, a ${quotedType(type)}.`,
      );
    }
    return position;
  });
  checkDistinctNames(
    partitions.map((position) => fields[position]),
    settings,
  );
  const data = [...fields.keys()].filter((position) => !partitions.includes(position));
  if (data.length === 0) {
    throw analysisError(
      "ALL_PARTITION_COLUMNS_NOT_ALLOWED",
      "At least one column must be left out of the partitioning.",
    );
  }
  return {
    data,
    partitions,
    dataFields: data.map((i) => ({ ...fields[i], type: withoutBoundedStrings(fields[i].type) })),
  };
}

function folderNamer({ name, type }: Field, timeZone: string): (value: Value) => string {
  const print = textOf(type, timeZone, "cast");
  return (value) => partitionFolder(name, value === null ? null : print(value));
}

/** Gives a batch's data columns, divided among the partition folders. */
function partitionSplitter(
  partitionFields: readonly Field[],
  { data, partitions }: Positions,
  timeZone: string,
): (batch: Batch) => (readonly [folder: string, rows: Batch])[] {
  if (partitions.length === 0) return (batch) => [["", batch]];
  const namers = partitionFields.map((field) => folderNamer(field, timeZone));
  return (batch) => {
    const keys = partitions.map((position) => batch.columns[position]);
    const readers = partitionFields.map(({ type }, i) => readerOf(keys[i], type));
    const table = new KeyTable();
    const ids = table.insert(keys.map(asBits), batch.length);
    // NULL and the empty string share a folder.
    const folders = new Map<string, number>();
    const folderOfId = mapRows(firstAppearances(ids, 0, table.size), (row) => {
      const folder = readers.map((read, i) => namers[i](read(row))).join(sep);
      return folders.get(folder) ?? folders.set(folder, folders.size).size - 1;
    });
    const { starts, rows } = groupRows(pick(folderOfId, ids), folders.size);
    const whole = { ...batch, columns: data.map((position) => batch.columns[position]) };
    return Array.from(folders, ([folder, i]) => [folder, takeBatch(whole, rows.subarray(starts[i], starts[i + 1]))]);
  };
}

function changesFor(
  folder: string,
  written: readonly string[],
  target: WriteTarget,
  isDynamic: boolean,
  isMarked: boolean,
): Changes {
  if (!existsSync(folder)) return { remove: [], add: [""] };
  let remove: readonly string[] = [];
  if (target.mode === "overwrite") {
    if (isDynamic) remove = [...new Set(written.map(dirname))].filter((path) => existsSync(join(folder, path)));
    else if (target.overwriteWhere?.size) remove = matchingPartitions(folder, target.overwriteWhere, target);
    else return { remove: [""], add: [""] };
  }
  const removed = new Set(remove);
  // A new folder is moved whole, and not file by file.
  const outermostNew = (path: string): string => {
    const names = path.split(sep);
    const prefixes = names.map((_, depth) => names.slice(0, depth + 1).join(sep));
    return prefixes.find((prefix) => removed.has(prefix) || !existsSync(join(folder, prefix))) ?? path;
  };
  const marker = isMarked && !existsSync(join(folder, SUCCESS_MARKER)) ? [SUCCESS_MARKER] : [];
  return { remove, add: [...new Set(written.map(outermostNew)), ...marker] };
}

function matchingPartitions(
  folder: string,
  where: ReadonlyMap<string, string | null>,
  { partitionBy, settings }: WriteTarget,
): string[] {
  const values = new Map(Array.from(where, ([name, value]) => [nameKey(name, settings), value || null]));
  let paths = [""];
  for (const column of partitionBy.map((name) => nameKey(name, settings))) {
    const matches = (name: string): boolean => {
      const parsed = parsePartitionFolder(name);
      if (!parsed || nameKey(parsed.column, settings) !== column) return false;
      return !values.has(column) || values.get(column) === parsed.value;
    };
    paths = paths.flatMap((path) =>
      readdirSync(join(folder, path))
        .filter(matches)
        .map((name) => join(path, name)),
    );
  }
  return paths;
}
