import { Options } from "../../../documents/options.ts";
import { analysisError, isUserError, runtimeError } from "../../../errors/error.ts";
import { asFileField } from "../../../formats/file-fields.ts";
import { ParquetFile } from "../../../formats/parquet/file.ts";
import { inferParquetSchema } from "../../../formats/parquet/infer.ts";
import { naturalType } from "../../../formats/parquet/schema.ts";
import { fileRanges } from "../../../formats/parquet/statistics.ts";
import { failReading } from "../../../formats/read-errors.ts";
import { namesBelow, qualifiedPath } from "../../../storage/paths.ts";
import { mapSideBySide } from "../../../storage/side-by-side.ts";
import type { StoredFile } from "../../../storage/store.ts";
import { caster } from "../../../types/cast/caster.ts";
import { type Field, STRING, type StructType } from "../../../types/data-type.ts";
import { quotedType } from "../../../types/names.ts";
import { textOf } from "../../../types/text.ts";
import { parsePartitionFolder } from "../../files/partition-names.ts";
import type { AddFile, Metadata, PartitionValues } from "../actions.ts";
import type { DeltaLog } from "../delta-log.ts";
import { relativeUri } from "../log/file-uris.ts";
import { positionOfColumn } from "../merge-schemas.ts";
import { schemaOf } from "../schema.ts";
import { indexedColumns, statisticsText } from "../statistics.ts";
import { isSameName } from "./column-paths.ts";

// A folder of plain Parquet files, as a Delta log would tell of it.

export interface ParquetFolder {
  /** Of the folder, where there is no log yet. */
  readonly log: DeltaLog;
  readonly files: readonly StoredFile[];
  readonly fields: readonly Field[];
  readonly partitionBy: readonly string[];
}

export async function openParquetFolder(log: DeltaLog, partitions: readonly Field[]): Promise<ParquetFolder> {
  const { store, root, context } = log;
  const files = await store.walk(root, (name) => name.startsWith(".") || (name.startsWith("_") && !name.includes("=")));
  const inference = { ...context, options: new Options(new Map([["mergeSchema", "true"]])) };
  const inferred = await inferParquetSchema(
    files.map((file) => ({ ...file, partitionValues: [] })),
    inference,
  );
  if (!inferred) {
    const condition = (await store.stat(root)) ? "DELTA_EMPTY_DIRECTORY" : "";
    throw runtimeError(condition, `There is no Parquet file in ${qualifiedPath(root)}.`);
  }
  const data = inferred.fields.filter(({ name }) => positionOfColumn(partitions, name) < 0);
  const fields = [...data, ...partitions].map(asFileField);
  return { log, files, fields, partitionBy: partitions.map(({ name }) => name) };
}

function partitionValuesOf(path: string, columns: readonly Field[], { root, context }: DeltaLog): PartitionValues {
  const named = namesBelow(root, path)
    .slice(0, -1)
    .flatMap((folder) => parsePartitionFolder(folder) ?? []);
  if (named.length !== columns.length) {
    const message = `${columns.length} partition columns were given, and ${path} lies in ${named.length} partition folders. Name them all in PARTITIONED BY.`;
    throw analysisError("DELTA_UNEXPECTED_NUM_PARTITION_COLUMNS_FROM_FILE_NAME", message);
  }
  const { timeZone } = context.settings;
  const entries = columns.map(({ name, type }, i) => {
    const { column, value } = named[i];
    if (!isSameName(column, name)) {
      const message = `The partition column ${name} was expected, and ${path} has ${column} in its place.`;
      throw analysisError("DELTA_UNEXPECTED_PARTITION_COLUMN_FROM_FILE_NAME", message);
    }
    try {
      const parsed = caster(STRING, type, "ansi", timeZone)(value);
      if (parsed === null) return [name, null];
      const text = textOf(type, "UTC", "cast")(parsed);
      return [name, type.kind === "timestamp" ? `${text.replace(" ", "T")}Z` : text];
    } catch (error) {
      if (!isUserError(error)) throw error;
      throw runtimeError("DELTA_FAILED_CAST_PARTITION_VALUE", `${column}=${value} is no ${quotedType(type)}.`);
    }
  });
  return Object.fromEntries(entries);
}

export async function openedFooter(stored: StoredFile): Promise<ParquetFile> {
  const file = await ParquetFile.open(stored).catch((error: unknown) => failReading(error, stored.path));
  file.close();
  return file;
}

/** From the footer, and only the count of rows unless that is complete. */
async function statisticsOf(stored: StoredFile, indexed: ReadonlySet<string>, { context }: DeltaLog): Promise<string> {
  const { footer, schema } = await openedFooter(stored);
  const rows = footer.rowGroups.reduce((sum, { rowCount }) => sum + rowCount, 0);
  const countsNulls = footer.rowGroups.every(({ columns }) =>
    columns.every(({ chunk }) => chunk.statistics?.nullCount !== undefined),
  );
  const { fields } = naturalType(schema, context.settings) as StructType;
  const ranges = countsNulls ? fileRanges(footer, fields, { ...context, options: new Options() }) : [];
  return statisticsText(rows, fields, ranges, indexed);
}

/** The files as a table with this metadata adds them, by their paths below the folder. */
export function addedFiles({ log, files }: ParquetFolder, metadata: Metadata, statistics: boolean): Promise<AddFile[]> {
  const { fields, partitions } = schemaOf(metadata);
  const columns = partitions.map((position) => fields[position]);
  const indexed = new Set(indexedColumns(metadata));
  return mapSideBySide(files, async (file) => ({
    path: relativeUri(namesBelow(log.root, file.path).join("/")),
    partitionValues: partitionValuesOf(file.path, columns, log),
    size: file.size,
    modificationTime: file.modified,
    dataChange: true,
    stats: statistics ? await statisticsOf(file, indexed, log) : undefined,
  }));
}
