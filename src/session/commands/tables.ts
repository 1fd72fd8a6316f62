import { join } from "node:path";
import { missingRelation, quotedName } from "../../catalog/errors.ts";
import { analysisError } from "../../errors/error.ts";
import type { CommandOf } from "../../plan/commands.ts";
import { tableStatistics } from "../../plan/table.ts";
import { isPathName } from "../delta/dispatch.ts";
import { snapshotOfEntry } from "../snapshots.ts";
import { uncache } from "./caching.ts";
import { analyzedFields, measure } from "./column-statistics.ts";
import { type Context, requireTable } from "./context.ts";
import { matchingPartitions, missingPartition, partitionValues } from "./partition-specs.ts";
import { checkWritable, currentEntry } from "./table-files.ts";

export async function drop(context: Context, { name, of, ifExists }: CommandOf<"drop">): Promise<void> {
  const { session, catalog, settings } = context;
  await uncache(context, { kind: "uncache", name, ifExists: true });
  const entry = catalog.lookup(name, settings);
  if (!entry) {
    // A Delta table that is named by its path has no entry to drop, and keeps its files.
    if (ifExists || (of === "table" && isPathName(name))) return;
    throw missingRelation(catalog.qualify(name, settings));
  }
  if (of === "view" && entry.kind === "table") {
    throw analysisError("WRONG_COMMAND_FOR_OBJECT_TYPE", `${quotedName(entry.qualifier)} is a table. Use DROP TABLE.`);
  }
  catalog.change(entry, undefined, { remove: entry.kind === "table" && !entry.external ? [entry.location] : [] });
  if (entry.kind === "table") session.cache.refresh(entry.location);
}

export function truncate(context: Context, { name, partition }: CommandOf<"truncate">): void {
  const table = requireTable(context, name, "TRUNCATE TABLE");
  const tableName = quotedName(table.qualifier);
  if (table.external)
    throw analysisError(
      "CANNOT_TRUNCATE_EXTERNAL_TABLE",
      `${tableName} is external, so its files are not Piezo's to delete.`,
    );
  if (partition && table.partitionBy.length === 0)
    throw analysisError("_LEGACY_ERROR_TEMP_1267", `${tableName} has no partitions.`);
  checkWritable(table);
  let remove = [table.location];
  if (partition) {
    const matching = matchingPartitions(table, partitionValues(context, table, partition));
    if (matching.length === 0 && partition.length === table.partitionBy.length)
      throw missingPartition(table, "with these values");
    remove = matching.map((path) => join(table.location, path));
  }
  context.catalog.put({ ...table, statistics: undefined }, { remove });
  context.session.cache.refresh(table.location);
}

export async function analyze(context: Context, { name, scan, columns }: CommandOf<"analyze">): Promise<void> {
  const { session, catalog, settings, operation } = context;
  const table = requireTable(context, name, "ANALYZE TABLE");
  const fields = columns ? analyzedFields(table, columns, settings) : [];
  const { bytes = 0 } = tableStatistics(await snapshotOfEntry(table, session.tableContext(settings, operation.signal)));
  const { rows, columns: measured = [] } = scan ? await measure(context, table, fields) : {};
  const current = currentEntry(context, table);
  const earlier = current.statistics?.columns?.filter((old) => !measured.some((own) => own.name === old.name)) ?? [];
  catalog.put({ ...current, statistics: { bytes, rows, columns: [...earlier, ...measured] } });
}
