import type { TableEntry } from "../catalog/entries.ts";
import { openFileTable, readRequestOf } from "../catalog/open-table.ts";
import { loadTable, providerOf } from "../executor/tables.ts";
import type { TableSource } from "../plan/table.ts";
import type { Options } from "../plan/unresolved.ts";
import type { ReadRequest, TableContext } from "../tables/table.ts";

export async function snapshotOf(request: ReadRequest, context: TableContext): Promise<TableSource> {
  const table = await loadTable(providerOf(request.format ?? context.settings.defaultFormat));
  return table.snapshot(request, context);
}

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
  const source = isFileTable(table)
    ? await openFileTable(table, context, options)
    : await snapshotOf(readRequestOf({ ...table, options: lastingOptions(table) }, options), context);
  return { ...source, tableName: table.qualifier };
}
