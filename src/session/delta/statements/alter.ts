import { databaseOf } from "../../../catalog/entries.ts";
import { analysisError, notSupported, unsupportedOperationError } from "../../../errors/error.ts";
import type { CommandOf, PropertyChanges, TableChange } from "../../../plan/commands.ts";
import { removalOf } from "../../../tables/delta/actions.ts";
import { clusterBy, clusteringOf } from "../../../tables/delta/clustering.ts";
import { findPath, type Path } from "../../../tables/delta/commands/column-paths.ts";
import { propertyName } from "../../../tables/delta/properties.ts";
import { hasFeature } from "../../../tables/delta/protocol.ts";
import { schemaText, withoutInternalMetadata } from "../../../tables/delta/schema.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { Transaction } from "../../../tables/delta/transaction.ts";
import type { Context } from "../../commands/context.ts";
import { locationFrom } from "../../commands/locations.ts";
import { currentEntry } from "../../commands/table-files.ts";
import { commit } from "../data-files.ts";
import { openLog } from "../tables.ts";
import { type Alteration, addColumns, dropColumns, renameColumn } from "./alter-columns.ts";
import {
  addConstraint,
  changeProperties,
  dropConstraint,
  dropFeature,
  MAPPING_KEY,
  removeColumnMapping,
} from "./alter-properties.ts";
import { changeColumns } from "./change-columns.ts";
import { replaceColumns } from "./replace-columns.ts";
import { type LatestTable, latestTable } from "./targets.ts";

export async function alterDelta(context: Context, name: readonly string[], change: TableChange): Promise<void> {
  const table = await latestTable(context, { name }, "ALTER TABLE");
  const { snapshot } = table;
  if (change.kind === "location") return moveTo(context, table, change.location);
  if (change.kind === "clusterBy") return changeClustering(context, snapshot, change.columns);
  if (change.kind === "properties" && snapshot.schema.mapping !== "none") {
    const key = mappingRemovalIn(change.changes);
    if (key !== undefined) {
      await removeColumnMapping(context, snapshot, change.changes.get(key));
      const changes = new Map([...change.changes].filter(([other]) => other !== key));
      return changes.size > 0 ? alterDelta(context, name, { kind: "properties", changes }) : undefined;
    }
  }
  const transaction = new Transaction(snapshot.log, snapshot);
  const alteration = await alterationOf(context, transaction, snapshot, change);
  if (!alteration) return;
  transaction.updateMetadata(alteration.metadata);
  const gainsNtz = hasFeature(transaction.protocol, "timestampNtz") && !hasFeature(snapshot.protocol, "timestampNtz");
  if (gainsNtz && change.kind !== "properties") {
    const message =
      "TIMESTAMP_NTZ locks older readers out. Set the table property 'delta.feature.timestampNtz' = 'supported' first.";
    throw unsupportedOperationError("DELTA_FEATURES_REQUIRE_MANUAL_ENABLEMENT", message);
  }
  await commit(context, transaction, [], alteration.operation);
}

const mappingRemovalIn = (changes: PropertyChanges): string | undefined =>
  [...changes].find(
    ([key, value = "none"]) => propertyName(key) === MAPPING_KEY && value.toLowerCase() === "none",
  )?.[0];

async function alterationOf(
  context: Context,
  transaction: Transaction,
  snapshot: DeltaSnapshot,
  change: TableChange,
): Promise<Alteration | undefined> {
  switch (change.kind) {
    case "properties":
      return change.changes.size > 0 ? changeProperties(snapshot, change.changes) : undefined;
    case "addColumns":
      return addColumns(snapshot, change.columns);
    case "changeColumns":
      return changeColumns(context, transaction, snapshot, change.changes);
    case "renameColumn":
      return renameColumn(snapshot, change.column, change.to);
    case "dropColumns":
      return dropColumns(snapshot, change.columns, change.ifExists);
    case "replaceColumns":
      return replaceColumns(snapshot, change.columns);
    case "addConstraint":
      if (change.check === undefined) throw notSupported("constraints other than CHECK");
      return addConstraint(context, transaction, snapshot, change.name, change.check);
    case "dropConstraint":
      return dropConstraint(snapshot, change.name, change.ifExists);
    case "dropFeature":
      return dropFeature(transaction, change.feature, change.truncatesHistory);
    case "collation":
      throw notSupported("collations in a Delta table");
    case "options":
    case "recoverPartitions":
      throw analysisError(
        "NOT_SUPPORTED_COMMAND_FOR_V2_TABLE",
        "A Delta table's log alone says what files it has and how they are read.",
      );
    default:
      throw noPartitionCommands();
  }
}

const noPartitionCommands = (): Error =>
  analysisError(
    "INVALID_PARTITION_OPERATION.PARTITION_MANAGEMENT_IS_UNSUPPORTED",
    "A Delta table's partitions come and go with its rows. Use INSERT and DELETE.",
  );

async function moveTo(context: Context, { snapshot, entry }: LatestTable, path: string): Promise<void> {
  if (!entry) {
    throw analysisError(
      "DELTA_CANNOT_SET_LOCATION_ON_PATH_IDENTIFIER",
      "A table that is named by its path has no other location.",
    );
  }
  const location = locationFrom(path, context.catalog.database(databaseOf(entry)).location);
  const other = await (await openLog(context, location, entry.options)).latest();
  const shapeOf = ({ schema }: DeltaSnapshot): string =>
    `${schemaText(withoutInternalMetadata(schema.fields))}${schema.partitions}`;
  if (shapeOf(other) !== shapeOf(snapshot) && !snapshot.log.flag("alterLocation.bypassSchemaCheck", false)) {
    throw analysisError(
      "DELTA_SET_LOCATION_SCHEMA_MISMATCH",
      `The table in ${location} has other columns or partitions.`,
    );
  }
  // A folder that the user names may hold anything, so dropping the table must leave it.
  context.catalog.put({ ...currentEntry(context, entry), location, external: true });
  context.session.cache.refresh(entry.location);
}

async function changeClustering(context: Context, snapshot: DeltaSnapshot, columns: readonly Path[]): Promise<void> {
  if (snapshot.schema.partitions.length > 0) {
    const message = "A partitioned table cannot be clustered too.";
    throw analysisError("DELTA_ALTER_TABLE_CLUSTER_BY_ON_PARTITIONED_TABLE_NOT_ALLOWED", message);
  }
  if (columns.length === 0 && !hasFeature(snapshot.protocol, "clustering")) return;
  const transaction = new Transaction(snapshot.log, snapshot);
  const listed = (paths: readonly Path[]): string => paths.map((path) => path.join(".")).join(",");
  const parameters = {
    oldClusteringColumns: listed(clusteringOf(snapshot) ?? []),
    newClusteringColumns: listed(columns),
  };
  const missing = columns.find((path) => !findPath(snapshot.schema.fields, path));
  if (missing)
    throw analysisError("DELTA_COLUMN_NOT_FOUND_IN_SCHEMA", `There is no column ${listed([missing])} to cluster by.`);
  const action = clusterBy(
    transaction,
    columns.map((path) => path.join(".")),
  );
  await commit(context, transaction, [action], { name: "CLUSTER BY", parameters });
}

export async function truncateDelta(context: Context, { name, partition }: CommandOf<"truncate">): Promise<void> {
  const started = Date.now();
  const { snapshot } = await latestTable(context, { name }, "TRUNCATE TABLE");
  if (partition && snapshot.schema.partitions.length === 0) throw noPartitionCommands();
  if (partition)
    throw analysisError(
      "DELTA_TRUNCATE_TABLE_PARTITION_NOT_SUPPORTED",
      "To empty a Delta table's partition, use DELETE.",
    );
  const transaction = new Transaction(snapshot.log, snapshot);
  const removals = transaction.readWholeTable().map((file) => ({ remove: removalOf(file) }));
  if (removals.length === 0) return;
  const metrics = { numRemovedFiles: removals.length, executionTimeMs: Date.now() - started };
  await commit(context, transaction, removals, { name: "TRUNCATE", metrics });
}
