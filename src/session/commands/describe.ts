import {
  CATALOG_NAME,
  type ColumnStatistics,
  databaseOf,
  isTemporary,
  ownName,
  type RelationEntry,
} from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { analysisError } from "../../errors/error.ts";
import { positionOfName } from "../../formats/column-names.ts";
import type { ColumnDefinition, CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { qualifiedPath } from "../../storage/paths.ts";
import { simpleString } from "../../types/names.ts";
import { shortUserTypeName } from "../../types/user-types.ts";
import { statisticRows } from "./column-statistics.ts";
import { type Context, type Row, rows, textFields } from "./context.ts";
import { declaredColumn } from "./create-table.ts";
import { relationJson } from "./describe-json.ts";
import { type Detail, partitionDetails, relationDetails, storageDetails } from "./details.ts";
import { missingColumn } from "./insert.ts";
import { redacted, sortedPairs } from "./listing.ts";
import { existingPartition } from "./partition-specs.ts";

const FIELDS = textFields("col_name", "data_type", "comment?");
const columnRow = ({ name, type, comment }: ColumnDefinition): Row => [
  name,
  shortUserTypeName(type) ?? simpleString(type),
  comment ?? null,
];
const section = (title: string, body: readonly Row[]): Row[] =>
  body.length ? [["", "", ""], [`# ${title}`, "", ""], ...body] : [];
const detailRows = (details: readonly Detail[]): Row[] => details.map((detail) => [...detail, ""]);

/** The columns as they were declared. Those of a view that evolves are worked out again. */
export async function declaredColumns(
  { session, settings, operation }: Context,
  entry: RelationEntry,
): Promise<readonly ColumnDefinition[]> {
  if (entry.kind === "table") return entry.fields;
  const evolves = entry.kind === "view" && entry.schemaMode.endsWith("EVOLUTION");
  const fields = evolves
    ? (await session.analyze({ kind: "table", name: entry.qualifier }, operation)).output
    : entry.fields;
  return fields.map((field) => declaredColumn(field, settings));
}

export const describeRelation = (context: Context, command: CommandOf<"describeRelation">): Promise<Relation> =>
  describeEntry(context, context.catalog.require(command.name, context.settings), command);

export async function describeEntry(
  context: Context,
  entry: RelationEntry,
  command: CommandOf<"describeRelation">,
  ownDetails?: readonly Detail[],
): Promise<Relation> {
  const { name, extended, partition } = command;
  const columns = await declaredColumns(context, entry);
  if (command.json) return rows(textFields("json_metadata"), [[relationJson(entry, columns)]]);
  const statistics = (entry.kind === "table" && entry.statistics?.columns) || [];
  if (command.column) return describeColumn(context, columns, command.column, extended ? statistics : undefined);
  const result = columns.map(columnRow);
  const addGroup = (title: string, names: readonly string[] = []): void => {
    const members = names.map((member) => columnRow(columns[positionOfName(columns, member, context.settings)]));
    if (members.length > 0)
      result.push([`# ${title} Information`, "", ""], ["# col_name", "data_type", "comment"], ...members);
  };
  if (entry.kind === "table") {
    addGroup("Partition", entry.partitionBy);
    addGroup("Clustering", entry.clusterBy);
  }
  if (partition) {
    if (entry.kind !== "table")
      throw analysisError("FORBIDDEN_OPERATION", `${quotedName(name)} is a view, and has no partitions.`);
    const details = partitionDetails(entry, existingPartition(context, entry, partition));
    const all = detailRows([["Database", databaseOf(entry)], ["Table", ownName(entry)], ...details]);
    if (extended)
      result.push(
        ...section("Detailed Partition Information", all),
        ...section("Storage Information", detailRows(storageDetails(entry))),
      );
  } else if (extended && !isTemporary(entry)) {
    result.push(...section("Detailed Table Information", detailRows(ownDetails ?? relationDetails(entry))));
  }
  const defaults = entry.kind === "table" ? columns.filter((column) => column.default !== undefined) : [];
  return rows(FIELDS, [
    ...result,
    ...section(
      "Column Default Values",
      defaults.map((column) => columnRow({ ...column, comment: column.default })),
    ),
  ]);
}

function describeColumn(
  { settings }: Context,
  columns: readonly ColumnDefinition[],
  name: readonly string[],
  statistics: readonly ColumnStatistics[] | undefined,
): Relation {
  const column = columns[positionOfName(columns, name[name.length - 1], settings)];
  if (name.length > 1 && positionOfName(columns, name[0], settings) >= 0) {
    throw analysisError(
      "_LEGACY_ERROR_TEMP_1060",
      `DESCRIBE takes a whole column, and ${quotedName(name)} is a field of one.`,
    );
  }
  if (!column) throw missingColumn(name.join("."), columns);
  const known = statistics?.find((own) => own.name === column.name);
  return rows(textFields("info_name", "info_value"), [
    ["col_name", column.name],
    ["data_type", simpleString(column.type)],
    ["comment", column.comment ?? "NULL"],
    ...(statistics ? statisticRows(known, column.type, settings) : []),
  ]);
}

export async function describeQuery(
  { session, settings, operation }: Context,
  { query }: CommandOf<"describeQuery">,
): Promise<Relation> {
  const { output } = await session.analyze(query, operation);
  return rows(
    FIELDS,
    output.map((column) => columnRow(declaredColumn(column, settings))),
  );
}

export function describeDatabase(
  { session, catalog, settings }: Context,
  { name, extended }: CommandOf<"describeDatabase">,
): Relation {
  const database = catalog.database(catalog.databaseName(name, settings));
  const pairs = sortedPairs(database.properties).map((pair) => `(${redacted(pair).join(",")})`);
  return rows(textFields("info_name", "info_value?"), [
    ["Catalog Name", CATALOG_NAME],
    ["Namespace Name", database.name],
    ["Comment", database.comment],
    ["Location", qualifiedPath(database.location)],
    ["Owner", session.user],
    ...(extended ? [["Properties", pairs.length ? `(${pairs.join(", ")})` : ""]] : []),
  ]);
}
