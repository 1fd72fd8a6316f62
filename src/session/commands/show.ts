import {
  CATALOG_NAME,
  databaseOf,
  GLOBAL_TEMPORARY,
  isTemporary,
  ownName,
  type RelationEntry,
} from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { columnField } from "../../catalog/open-table.ts";
import { analysisError } from "../../errors/error.ts";
import { nameKey } from "../../formats/column-names.ts";
import type { CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { compareStrings } from "../../types/compare.ts";
import { BOOLEAN, type Field, field } from "../../types/data-type.ts";
import { treeString } from "../../types/schema-text.ts";
import { asTable, type Context, requireTable, rows, textFields } from "./context.ts";
import { partitionDetails, relationDetails } from "./details.ts";
import { matchingNames, redacted, sortedPairs } from "./listing.ts";
import { existingPartition, matchingPartitions, partitionValues } from "./partition-specs.ts";

type Name = readonly string[];

/** A database's tables and views, and then the session's temporary views. */
export function listRelations(
  { catalog, settings }: Context,
  database: Name | undefined,
  pattern?: string,
): RelationEntry[] {
  const name = database ? catalog.databaseName(database, settings) : catalog.currentDatabase;
  const own = name === GLOBAL_TEMPORARY ? catalog.warehouse.globalViews : catalog.database(name).relations;
  return [own, catalog.temporaryViews].flatMap((entries) =>
    matchingNames(entries.keys(), pattern).map((key) => entries.get(key) as RelationEntry),
  );
}

const relationFields = (nameColumn: string): Field[] => [
  ...textFields("namespace", nameColumn),
  field("isTemporary", BOOLEAN, false),
];
const relationRow = (entry: RelationEntry) => [databaseOf(entry), ownName(entry), isTemporary(entry)];
const names = (column: string, values: readonly string[]): Relation =>
  rows(
    textFields(column),
    values.map((value) => [value]),
  );

export const showTables = (context: Context, { database, pattern }: CommandOf<"showTables">): Relation =>
  rows(relationFields("tableName"), listRelations(context, database, pattern).map(relationRow));

export const showViews = (context: Context, { database, pattern }: CommandOf<"showViews">): Relation =>
  rows(
    relationFields("viewName"),
    listRelations(context, database, pattern)
      .filter(({ kind }) => kind !== "table")
      .map(relationRow),
  );

export function showTableExtended(
  context: Context,
  { database, pattern = "", partition }: CommandOf<"showTableExtended">,
): Relation {
  const fields = [...relationFields("tableName"), ...textFields("information")];
  const lines = (details: readonly (readonly [string, string])[]): string =>
    details.map(([key, value]) => `${key}: ${value}\n`).join("");
  if (partition) {
    const table = requireTable(context, [...(database ?? []), pattern], "SHOW TABLE EXTENDED ... PARTITION");
    return rows(fields, [
      [...relationRow(table), lines(partitionDetails(table, existingPartition(context, table, partition)))],
    ]);
  }
  const information = (entry: RelationEntry): string => {
    const partitioning =
      entry.kind === "table" && entry.partitionBy.length > 0
        ? `[${entry.partitionBy.map((name) => quotedName([name])).join(", ")}]`
        : "";
    return lines([
      ...relationDetails(entry),
      ...(partitioning ? [["Partition Columns", partitioning] as const] : []),
      ["Schema", treeString(entry.fields.map(columnField))],
    ]);
  };
  return rows(
    fields,
    listRelations(context, database, pattern).map((entry) => [...relationRow(entry), information(entry)]),
  );
}

export function showDatabases(
  { catalog, settings }: Context,
  { database, pattern }: CommandOf<"showDatabases">,
): Relation {
  const isInner = database !== undefined && database.join(".").toLowerCase() !== CATALOG_NAME;
  // Databases do not nest.
  if (isInner) catalog.database(catalog.databaseName(database, settings));
  return names("namespace", isInner ? [] : matchingNames(catalog.warehouse.databases.keys(), pattern));
}

export const showCatalogs = (_context: Context, { pattern }: CommandOf<"showCatalogs">): Relation =>
  names("catalog", matchingNames([CATALOG_NAME], pattern));

export const showCurrentDatabase = ({ catalog }: Context): Relation =>
  rows(textFields("catalog", "namespace"), [[CATALOG_NAME, catalog.currentDatabase]]);

export function showColumns({ catalog, settings }: Context, { name, database }: CommandOf<"showColumns">): Relation {
  const entry = catalog.require(database && name.length === 1 ? [...database, ...name] : name, settings);
  if (database && nameKey(database[database.length - 1], settings) !== databaseOf(entry)) {
    throw analysisError(
      "SHOW_COLUMNS_WITH_CONFLICT_NAMESPACE",
      `${quotedName(name)} is not in the database ${quotedName(database)}.`,
    );
  }
  return names(
    "col_name",
    entry.fields.map((column) => column.name),
  );
}

export function showPartitions(context: Context, { name, partition = [] }: CommandOf<"showPartitions">): Relation {
  const table = asTable(context.catalog.require(name, context.settings), "SHOW PARTITIONS");
  if (table.partitionBy.length === 0) {
    throw analysisError(
      "INVALID_PARTITION_OPERATION.PARTITION_SCHEMA_IS_EMPTY",
      `The table ${quotedName(table.qualifier)} is not partitioned.`,
    );
  }
  return names("partition", matchingPartitions(table, partitionValues(context, table, partition)).sort(compareStrings));
}

export const showProperties = ({ catalog, settings }: Context, { name, key }: CommandOf<"showProperties">): Relation =>
  propertyRows(catalog.require(name, settings), key);

export function propertyRows(entry: RelationEntry, key: string | undefined): Relation {
  const fields = textFields("key", "value");
  if (isTemporary(entry)) return rows(fields, []);
  const options =
    entry.kind === "table" ? [...entry.options].map(([option, value]) => [`option.${option}`, value] as const) : [];
  const properties = sortedPairs([...entry.properties, ...options]).map(redacted);
  if (key === undefined) return rows(fields, properties);
  return rows(fields, [
    properties.find(([known]) => known === key) ?? [
      key,
      `Table ${entry.qualifier.join(".")} does not have property: ${key}`,
    ],
  ]);
}
