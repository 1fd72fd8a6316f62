import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { TableEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { columnField } from "../../catalog/open-table.ts";
import { scratchBeside } from "../../catalog/warehouse.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import { isGlob } from "../../formats/listing.ts";
import { parsePartitionFolder } from "../../formats/partition-names.ts";
import { type Batches, type WriteTarget, writeFiles } from "../../formats/write.ts";
import type { Context } from "./context.ts";
import { isDynamicOverwrite } from "./overwrite-mode.ts";

// How a table's files and its entry change together.

/** The partition folders that are in a table's folder, whether or not the catalog knows them. */
export function partitionsOnDisk({ location, partitionBy }: TableEntry): string[] {
  if (partitionBy.length === 0 || !existsSync(location)) return [];
  let paths = [""];
  for (const column of partitionBy) {
    paths = paths.flatMap((path) =>
      readdirSync(join(location, path), { withFileTypes: true })
        .filter(
          (entry) => !entry.isFile() && parsePartitionFolder(entry.name)?.column.toLowerCase() === column.toLowerCase(),
        )
        .map(({ name }) => (path ? `${path}/${name}` : name)),
    );
  }
  return paths;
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
function checkIsPlainFolder({ location }: TableEntry): void {
  const status = statSync(location, { throwIfNoEntry: false });
  if (!status && isGlob(location)) throw notSupported("writing to a table whose path is a glob");
  if (status?.isDirectory() && readdirSync(location).some(parsePartitionFolder))
    throw notSupported("writing to a table without PARTITIONED BY whose folder has partitions", "Declare them.");
}

function write(
  { settings, operation }: Context,
  table: TableEntry,
  batches: Batches,
  how: Pick<WriteTarget, "mode"> & Partial<WriteTarget>,
): Promise<void> {
  const { format, location: path, partitionBy, bucketing } = table;
  const options = new Map([...table.options, ...(how.options ?? [])]);
  const fields = table.fields.map((column) => (column.default === undefined ? column : columnField(column)));
  return writeFiles(
    { format, path, partitionBy, bucketing, settings, ...how, options },
    fields,
    batches,
    operation.signal,
  );
}

/**
 * Adds rows to a table, or overwrites it. New partitions enter the catalog just before their files appear, and old ones
 * leave it after theirs have gone. A partition with no folder is empty, so each state in between reads as old or new.
 */
export async function writeInto(
  context: Context,
  table: TableEntry,
  batches: Batches,
  how: Pick<WriteTarget, "mode" | "dynamicOverwrite" | "overwriteWhere" | "options">,
  replaced: readonly string[] = [],
  /** A partition that is to exist even if it gets no rows. */
  named: readonly string[] = [],
): Promise<void> {
  checkWritable(table);
  if (table.external && table.partitionBy.length === 0) checkIsPlainFolder(table);
  const setPartitions = (change: (paths: readonly string[]) => readonly string[]): void => {
    const now = currentEntry(context, table);
    // Stored even if it is the same: by the new entry, other sessions' caches and commands see that the rows changed.
    context.catalog.put({ ...now, partitions: change(now.partitions), statistics: undefined });
  };
  const beforePublish = (folders: readonly string[]): void => {
    const written = table.partitionBy.length > 0 ? folders.map((folder) => folder.replaceAll("\\", "/")) : [];
    setPartitions((paths) => [...new Set([...paths, ...written, ...named])]);
  };
  if (!table.external) context.catalog.warehouse.prepare(table.location);
  await write(context, table, batches, { ...how, beforePublish });
  context.session.cache.refresh(table.location);
  const gone = new Set(replaced.filter((path) => !existsSync(join(table.location, path))));
  if (gone.size > 0) setPartitions((paths) => paths.filter((path) => !gone.has(path)));
}

/**
 * Stores a new entry together with its rows. A managed table's files are written aside and appear in the same step as
 * its entry. `vacated` runs just before that step, and gives the folders that the step is to remove.
 */
export async function writeNewTable(
  context: Context,
  table: TableEntry,
  batches: Batches,
  vacated: () => readonly string[],
  keepsFiles = false,
): Promise<void> {
  const { catalog } = context;
  if (table.external) {
    if (keepsFiles && existsSync(table.location) && readdirSync(table.location).length > 0) {
      throw notSupported(
        `an append that creates a table in ${table.location}, where Spark would delete the files that are there`,
        "Create the table on that folder first.",
      );
    }
    await write(context, table, batches, {
      mode: "overwrite",
      dynamicOverwrite: isDynamicOverwrite(context, table.options),
    });
    const remove = vacated().filter((folder) => folder !== table.location);
    catalog.put({ ...table, partitions: partitionsOnDisk(table) }, { remove });
    context.session.cache.refresh(table.location);
    return;
  }
  catalog.warehouse.prepare(table.location);
  const staged = { ...table, location: scratchBeside(table.location) };
  try {
    await write(context, staged, batches, { mode: "error" });
    const remove = [...new Set([...vacated(), table.location])];
    catalog.put(
      { ...table, partitions: partitionsOnDisk(staged) },
      { remove, rename: [[staged.location, table.location]] },
    );
    context.session.cache.refresh(table.location);
  } finally {
    rmSync(staged.location, { recursive: true, force: true });
  }
}

/** A managed table may not take over a folder that holds something: dropping it would delete that. */
export function checkVacant({ location, qualifier }: TableEntry): void {
  if (!existsSync(location) || readdirSync(location).length === 0) return;
  const message = `The table ${quotedName(qualifier)} needs the folder ${location}, which holds other files. Move them, or choose another name.`;
  throw analysisError("LOCATION_ALREADY_EXISTS", message, {
    location: `'file:${location}'`,
    identifier: quotedName(qualifier),
  });
}
