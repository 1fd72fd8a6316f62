import { join } from "node:path";
import type { TableEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import type { TableChange } from "../../plan/commands.ts";
import type { Context } from "./context.ts";
import {
  existingPartition,
  matchingPartitions,
  missingPartition,
  partitionPath,
  partitionValues,
} from "./partition-specs.ts";
import { partitionsOnDisk } from "./table-files.ts";

type PartitionChange = Extract<TableChange, { kind: `${string}Partition${string}` }>;

export function alterPartitions(context: Context, table: TableEntry, change: PartitionChange): void {
  const { catalog } = context;
  if (table.partitionBy.length === 0) {
    const condition = change.kind === "recoverPartitions" ? "NOT_A_PARTITIONED_TABLE" : "_LEGACY_ERROR_TEMP_1251";
    throw analysisError(condition, `The table ${quotedName(table.qualifier)} is not partitioned.`);
  }
  const partitions = new Set(table.partitions);
  const folder = (path: string): string => join(table.location, path);
  const checkNew = (path: string): void => {
    if (partitions.has(path)) throw analysisError("PARTITIONS_ALREADY_EXIST", `There is already a partition ${path}.`);
  };
  const remove: string[] = [];
  const rename: [string, string][] = [];
  switch (change.kind) {
    case "addPartitions":
      for (const path of change.partitions.map((spec) => partitionPath(context, table, spec))) {
        if (!change.ifNotExists) checkNew(path);
        partitions.add(path);
      }
      break;
    case "dropPartitions":
      for (const spec of change.partitions) {
        const matching = matchingPartitions(table, partitionValues(context, table, spec));
        if (matching.length === 0 && !change.ifExists) throw missingPartition(table, "with these values");
        for (const path of matching) if (partitions.delete(path) && !table.external) remove.push(folder(path));
      }
      break;
    case "renamePartition": {
      const [from, to] = [existingPartition(context, table, change.from), partitionPath(context, table, change.to)];
      checkNew(to);
      if (table.external) throw notSupported("renaming a partition of an external table");
      partitions.delete(from);
      partitions.add(to);
      catalog.warehouse.prepare(folder(to));
      rename.push([folder(from), folder(to)]);
      break;
    }
    default: {
      const found = new Set(partitionsOnDisk(table));
      if (change.add) for (const path of found) partitions.add(path);
      if (change.drop) for (const path of partitions) if (!found.has(path)) partitions.delete(path);
    }
  }
  catalog.put({ ...table, partitions: [...partitions], statistics: undefined }, { remove, rename });
  context.session.cache.refresh(table.location);
}
