import type { TableEntry } from "../catalog/entries.ts";
import { openFileTable, readRequestOf } from "../catalog/open-table.ts";
import { Options as ReaderOptions } from "../documents/options.ts";
import { loadTable, providerOf } from "../executor/tables.ts";
import type { FileSource } from "../plan/file-source.ts";
import { hasFiles, isDeltaFormat, type TableSource } from "../plan/table.ts";
import type { Options } from "../plan/unresolved.ts";
import { joinPath, resolvePath } from "../storage/paths.ts";
import { storeSettingsIn } from "../storage/settings.ts";
import { storeOf } from "../storage/stores.ts";
import type { ReadRequest, TableContext } from "../tables/table.ts";

export async function snapshotOf(request: ReadRequest, context: TableContext): Promise<TableSource> {
  const format = request.format ?? (await detectedTable(request, context)) ?? context.settings.defaultFormat;
  return (await loadTable(providerOf(format))).snapshot(request, context);
}

/** With the option `detect`, a folder that has a log is read as a Delta table, and not as the files that lie in it. */
async function detectedTable({ paths, options }: ReadRequest, context: TableContext): Promise<string | undefined> {
  if (paths.length !== 1 || !new ReaderOptions(options).flag("detect")) return undefined;
  const log = joinPath(resolvePath(paths[0], context.baseFolder), "_delta_log");
  const store = await storeOf(log, storeSettingsIn(context.storeSettings, options));
  return (await store.stat(log))?.isFolder ? "delta" : undefined;
}

/** The latest version of the Delta table that a frame was made from. */
export async function followed(
  analyzed: FileSource,
  latest: TableSource | undefined,
): Promise<TableSource | undefined> {
  if (latest && hasFiles(latest)) (await import("../tables/delta/open.ts")).requireSameColumns(analyzed, latest);
  return latest;
}

/** How to read a Delta table anew, by the `fields` that every copy of its source shares. */
export const laterVersions = new WeakMap<TableSource["fields"], () => Promise<TableSource | undefined>>();

/** False for one whose entry only holds the options by which a provider finds it. */
export const isFileTable = ({ format }: Pick<TableEntry, "format">): boolean => providerOf(format) === "files";

/** Spark hands a Python data source the options of a table when the table is made, and never again. */
export const lastingOptions = ({ format, options }: TableEntry): Options =>
  providerOf(format) === "python" ? new Map() : options;

/** `options` are those of this one read. */
export async function snapshotOfEntry(
  table: TableEntry,
  context: TableContext,
  options?: Options,
): Promise<TableSource> {
  const request = () => readRequestOf({ ...table, options: lastingOptions(table) }, options);
  const ownLog = isDeltaFormat(table.format) ? { paths: [table.location], schema: undefined } : {};
  const source = isFileTable(table)
    ? await openFileTable(table, context, options)
    : await snapshotOf({ ...request(), ...ownLog }, context);
  return { ...source, tableName: table.qualifier };
}
