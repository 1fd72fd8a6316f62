import { basename } from "node:path";
import type { TableEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { columnField } from "../../catalog/open-table.ts";
import { scratchBeside } from "../../catalog/warehouse.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import { providerOf } from "../../executor/tables.ts";
import type { Plan } from "../../plan/resolved.ts";
import { namesIn, removeAll } from "../../storage/local/disk.ts";
import { storeSettingsIn } from "../../storage/settings.ts";
import type { Store } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";
import { isGlob } from "../../tables/files/listing.ts";
import { partitionFolders } from "../../tables/files/partition-folders.ts";
import { parsePartitionFolder } from "../../tables/files/partition-names.ts";
import type { SaveMode, WriteRequest } from "../../tables/table.ts";
import { isFileTable, snapshotOf } from "../snapshots.ts";
import type { Context } from "./context.ts";
import { isDynamicOverwrite } from "./overwrite-mode.ts";
import { runWrite } from "./run-write.ts";

// How a table's files and its entry change together.

const storeOfTable = ({ session }: Context, { location, options }: TableEntry): Promise<Store> =>
  storeOf(location, storeSettingsIn(session.config.entries(), options));

/** The partition folders that are in a table's folder, whether or not the catalog knows them. */
export async function partitionsInStore(context: Context, table: TableEntry): Promise<string[]> {
  const { location, partitionBy } = table;
  if (partitionBy.length === 0) return [];
  return partitionFolders(
    await storeOfTable(context, table),
    location,
    partitionBy.length,
    ({ column }, depth) => column.toLowerCase() === partitionBy[depth].toLowerCase(),
  );
}

export async function holdsFiles(context: Context, table: TableEntry): Promise<boolean> {
  if (!isFileTable(table)) return false;
  const store = await storeOfTable(context, table);
  const found = await store.stat(table.location);
  return found !== undefined && (!found.isFolder || (await store.list(table.location)).length > 0);
}

/** The table's entry as it is now. Throws if the table was dropped or replaced while a command was at work on it. */
export function currentEntry({ catalog }: Context, table: TableEntry): TableEntry {
  const now = catalog.stored(table.qualifier);
  if (now?.kind === "table" && now.created === table.created && now.location === table.location) return now;
  const message = `The table ${quotedName(table.qualifier)} was dropped, renamed or rewritten while it was being written.`;
  throw analysisError("TABLE_OR_VIEW_NOT_FOUND", message);
}

export function checkWritable({ elsewhere }: TableEntry): void {
  if (elsewhere?.length) throw notSupported("changing the rows of a table in which a partition has its own LOCATION");
}

/** A read would not find the new files. */
async function checkIsPlainFolder(context: Context, table: TableEntry): Promise<void> {
  const store = await storeOfTable(context, table);
  if (isGlob(table.location) && !(await store.stat(table.location)))
    throw notSupported("writing to a table whose path is a glob");
  if ((await store.list(table.location)).some(({ path }) => parsePartitionFolder(basename(path))))
    throw notSupported("writing to a table without PARTITIONED BY whose folder has partitions", "Declare them.");
}

function write(
  context: Context,
  table: TableEntry,
  rows: Plan,
  how: Pick<WriteRequest, "mode"> & Partial<WriteRequest>,
): Promise<void> {
  const { format, partitionBy, bucketing } = table;
  const path = isFileTable(table) ? table.location : undefined;
  const options = new Map([...table.options, ...(how.options ?? [])]);
  const fields = table.fields.map((column) => (column.default === undefined ? column : columnField(column)));
  return runWrite(context, rows, { format, path, fields, partitionBy, bucketing, ...how, options });
}

/**
 * Adds rows to a table, or overwrites it. New partitions enter the catalog just before their files appear, and old ones
 * leave it after theirs have gone. A partition with no folder is empty, so each state in between reads as old or new.
 */
export async function writeInto(
  context: Context,
  table: TableEntry,
  rows: Plan,
  how: Pick<WriteRequest, "mode" | "dynamicOverwrite" | "overwriteWhere" | "options">,
  replaced: readonly string[] = [],
  /** A partition that is to exist even if it gets no rows. */
  named: readonly string[] = [],
): Promise<void> {
  checkWritable(table);
  if (isFileTable(table) && table.external && table.partitionBy.length === 0) await checkIsPlainFolder(context, table);
  const setPartitions = (change: (paths: readonly string[]) => readonly string[]): void => {
    const now = currentEntry(context, table);
    // Stored even if it is the same: by the new entry, other sessions' caches and commands see that the rows changed.
    context.catalog.put({ ...now, partitions: change(now.partitions), statistics: undefined });
  };
  const beforePublish = (folders: readonly string[]): void => {
    const written = table.partitionBy.length > 0 ? folders : [];
    setPartitions((paths) => [...new Set([...paths, ...written, ...named])]);
  };
  if (!table.external) context.catalog.warehouse.prepare(table.location);
  await write(context, table, rows, { ...how, beforePublish });
  context.session.cache.refresh(table.location);
  const left = new Set(replaced.length > 0 ? await partitionsInStore(context, table) : []);
  const gone = new Set(replaced.filter((path) => !left.has(path)));
  if (gone.size > 0) setPartitions((paths) => paths.filter((path) => !gone.has(path)));
}

/**
 * Stores a new entry together with its rows. A managed table's files are written aside and appear in the same step as
 * its entry. `vacated` runs just before that step, and gives the folders that the step is to remove.
 */
export async function writeNewTable(
  context: Context,
  table: TableEntry,
  rows: Plan,
  vacated: () => readonly string[],
  mode: "create" | "replace" | "append" = "replace",
): Promise<void> {
  const { catalog } = context;
  if (table.external) {
    if (mode === "append" && (await holdsFiles(context, table))) {
      throw notSupported(
        `an append that creates a table in ${table.location}, where Spark would delete the files that are there`,
        "Create the table on that folder first.",
      );
    }
    await write(context, table, rows, {
      mode: isFileTable(table) ? "overwrite" : firstMode(table, mode),
      dynamicOverwrite: isDynamicOverwrite(context, table.options),
    });
    const partitions = await partitionsInStore(context, table);
    const remove = vacated().filter((folder) => folder !== table.location);
    catalog.put({ ...table, fields: await columnsAsWritten(context, table), partitions }, { remove });
    context.session.cache.refresh(table.location);
    return;
  }
  catalog.warehouse.prepare(table.location);
  const staged = { ...table, location: scratchBeside(table.location) };
  try {
    await write(context, staged, rows, { mode: "error" });
    const partitions = await partitionsInStore(context, staged);
    const remove = [...new Set([...vacated(), table.location])];
    catalog.put({ ...table, partitions }, { remove, rename: [[staged.location, table.location]] });
    context.session.cache.refresh(table.location);
  } finally {
    removeAll(staged.location);
  }
}

/** For a table that is not files. As in Spark, a new table replaces what a database had under that name. */
const firstMode = ({ format }: TableEntry, mode: "create" | "replace" | "append"): SaveMode =>
  providerOf(format) === "python" && mode !== "replace" ? "append" : "overwrite";

/** A database has types of its own. */
async function columnsAsWritten(
  { session, settings, operation }: Context,
  table: TableEntry,
): Promise<TableEntry["fields"]> {
  const { format, options, fields } = table;
  if (providerOf(format) !== "jdbc") return fields;
  return (await snapshotOf({ format, options, paths: [] }, session.tableContext(settings, operation.signal))).fields;
}

/** A managed table may not take over a folder that holds something: dropping it would delete that. */
export function checkVacant({ location, qualifier }: TableEntry): void {
  if (namesIn(location).length === 0) return;
  const message = `The table ${quotedName(qualifier)} needs the folder ${location}, which holds other files. Move them, or choose another name.`;
  throw analysisError("LOCATION_ALREADY_EXISTS", message, {
    location: `'file:${location}'`,
    identifier: quotedName(qualifier),
  });
}
