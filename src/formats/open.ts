import type { Settings } from "../config/settings.ts";
import { checkOptions } from "../documents/option-checks.ts";
import { Options } from "../documents/options.ts";
import { analysisError } from "../errors/error.ts";
import type { DataFile, FileSource, FormatName } from "../plan/file-source.ts";
import type { Field } from "../types/data-type.ts";
import { asNullable, withoutBoundedStrings } from "../types/equality.ts";
import { checkDistinctNames, positionOfName } from "./column-names.ts";
import { requireAllowed } from "./confinement.ts";
import { detectFormat } from "./detect-format.ts";
import type { FormatContext, Inferred } from "./format.ts";
import { hiddenFields } from "./hidden-columns.ts";
import { expandPaths, listFiles } from "./listing.ts";
import { discoverPartitions, type PartitionedFiles, tablePartitions } from "./partitions.ts";
import { localPath, systemCode } from "./paths.ts";
import { recoverFolder } from "./publish.ts";
import { damagedFile } from "./read-errors.ts";
import { checkColumnTypes, formatNamed, loadFormat } from "./registry.ts";

export interface ReadRequest {
  /** The session's default when absent, or with the option `detect`, whatever the file turns out to be. */
  readonly format?: string;
  readonly paths: readonly string[];
  readonly schema?: readonly Field[];
  readonly options: ReadonlyMap<string, string>;
  /** Set for a table's folder, which may be missing. `schema` includes the partition columns. */
  readonly table?: {
    readonly partitionBy: readonly string[];
    /** Whether the path may be a glob, and its folders may stand for columns, as for any other read. */
    readonly discovers?: boolean;
  };
  /** Told of files that are about to be read whole for their schema. It may throw to prevent that. */
  readonly beforeInferring?: (files: readonly DataFile[]) => void;
}

/** Any value in a file may be missing. */
export const asFileField = (field: Field): Field => ({
  ...field,
  type: asNullable(withoutBoundedStrings(field.type)),
  nullable: true,
});

/** Lists the files and settles their columns, reading no more of them than that takes. */
export async function openFiles(
  request: ReadRequest,
  settings: Settings,
  baseFolder?: string,
  signal?: AbortSignal,
): Promise<FileSource> {
  const given = { options: new Options(request.options).withDefaults(optionsOfSettings(settings)), settings, signal };
  const detects = given.options.flag("detect");
  const named =
    detects && request.format === undefined ? undefined : formatNamed(request.format ?? settings.defaultFormat);
  const declared = request.schema?.map(asFileField);
  const found = await findFiles(request, declared ?? [], given, baseFolder).catch((error: unknown) => {
    throw systemCode(error) ? damagedFile(`Cannot list the files. ${(error as Error).message}`) : error;
  });
  // Spark starts with the largest file, whose header therefore names the columns.
  const files = detects ? found.files : found.files.toSorted((a, b) => b.size - a.size);
  const name = named ?? (await detectFormat(files, given.options));
  const format = await loadFormat(name);
  checkOptions(name, "read", given);
  const inspected = { ...given, options: (await format.inspect?.(files, given)) ?? given.options };
  const isData = (field: Field): boolean => positionOfName(found.fields, field.name, settings) < 0;
  const readsAll = name === "json" || name === "xml" || given.options.flag("inferSchema", detects && name === "csv");
  if (!declared && readsAll) request.beforeInferring?.(files);
  const inferred: Inferred = declared ? { fields: declared.filter(isData) } : await inferFields(name, files, inspected);
  const [dataFields, context] = [inferred.fields, { options: inferred.options ?? inspected.options, settings }];
  checkDistinctNames(dataFields, settings);
  await checkColumnTypes(name, dataFields, "read");
  format.checkRead?.(dataFields, context);
  return {
    format: name,
    fields: [
      ...dataFields.map((field) => found.fields[positionOfName(found.fields, field.name, settings)] ?? field),
      ...found.fields.filter((field) => positionOfName(dataFields, field.name, settings) < 0),
    ],
    hiddenFields: hiddenFields(name),
    dataFields,
    partitionFields: found.fields,
    files,
    roots: found.roots,
    bytesPerRow: inferred.bytesPerRow,
    options: context.options.entries,
    settings,
  };
}

async function findFiles(
  { paths, table }: ReadRequest,
  declared: readonly Field[],
  context: FormatContext,
  baseFolder: string | undefined,
): Promise<PartitionedFiles & Pick<FileSource, "roots">> {
  const { options, settings } = context;
  const pathOption = options.text("path");
  if (pathOption !== undefined && paths.length > 0 && !table && pathOption !== paths[0]) {
    throw analysisError("_LEGACY_ERROR_TEMP_1306", "Give the path either as the option `path` or to load(), not both.");
  }
  const named = (paths.length === 0 && pathOption ? [pathOption] : paths).map((path) => localPath(path, baseFolder));
  named.forEach(requireAllowed);
  if (table) named.forEach(recoverFolder);
  const listing = await listFiles(table && !table.discovers ? named : await expandPaths(named, !table), context);
  if (options.flag("recursiveFileLookup") && !table?.partitionBy.length) {
    return { roots: named, fields: [], files: listing.files.map((file) => ({ ...file, partitionValues: [] })) };
  }
  if (table && !table.discovers) {
    const fields = table.partitionBy.map((name) => declared[positionOfName(declared, name, settings)]);
    return { roots: named, ...tablePartitions(listing, fields, settings) };
  }
  const basePath = options.text("basePath");
  const zoned = { ...settings, timeZone: options.text("timeZone") ?? settings.timeZone };
  return { roots: named, ...discoverPartitions(listing, basePath && localPath(basePath, baseFolder), declared, zoned) };
}

const optionsOfSettings = (settings: Settings): [string, string][] =>
  (["ignoreCorruptFiles", "ignoreMissingFiles"] as const)
    .filter((name) => settings[name])
    .map((name) => [name, "true"]);

async function inferFields(name: FormatName, files: readonly DataFile[], context: FormatContext): Promise<Inferred> {
  const inferred = await (await loadFormat(name)).inferSchema(files, context);
  if (inferred) return { ...inferred, fields: inferred.fields.map(asFileField) };
  const message = `Unable to infer schema: there is no ${name} file to take the columns from. Check the path, or give a schema.`;
  throw analysisError("UNABLE_TO_INFER_SCHEMA", message, { format: name });
}
