import {
  CATALOG_NAME,
  databaseOf,
  isTemporary,
  ownName,
  type RelationEntry,
  type TableEntry,
  type ViewEntry,
} from "../../catalog/entries.ts";
import type { ColumnDefinition } from "../../plan/commands.ts";
import type { Options } from "../../plan/unresolved.ts";
import { qualifiedPath } from "../../storage/paths.ts";
import type { DataType, Field } from "../../types/data-type.ts";
import { withoutBoundedStrings } from "../../types/equality.ts";
import { simpleString } from "../../types/names.ts";
import { relationType } from "./details.ts";
import { redacted, sortedPairs } from "./listing.ts";

// DESCRIBE EXTENDED ... AS JSON, with Spark's keys and in its order. A key whose value is undefined is left out.

const COLLATION = "UTF8_BINARY";

function typeJson(type: DataType): object {
  switch (type.kind) {
    case "string":
      return { name: "string", collation: type.collation ?? COLLATION };
    case "decimal":
      return { name: "decimal", precision: type.precision, scale: type.scale };
    case "timestamp":
      return { name: "timestamp_ltz" };
    case "yearMonth":
    case "dayTime":
      return { name: "interval", start_unit: type.start, end_unit: type.end };
    case "array":
      return { name: "array", element_type: typeJson(type.element), element_nullable: type.containsNull };
    case "map": {
      const { key, value, valueContainsNull } = type;
      return { name: "map", key_type: typeJson(key), value_type: typeJson(value), value_nullable: valueContainsNull };
    }
    case "struct":
      return {
        name: "struct",
        fields: type.fields.map((field) => columnJson({ ...field, comment: commentOf(field) })),
      };
    default:
      return { name: simpleString(type) };
  }
}

const commentOf = ({ metadata }: Field): string | undefined =>
  metadata && (JSON.parse(metadata) as { comment?: string }).comment;

function columnJson(column: ColumnDefinition): object {
  const { name, type, nullable, comment } = column;
  return { name, type: typeJson(withoutBoundedStrings(type)), nullable, comment, default: column.default };
}

const pairsJson = (pairs: Options): object | undefined =>
  pairs.size > 0 ? Object.fromEntries(sortedPairs(pairs).map(redacted)) : undefined;

const storageJson = ({ bucketing, location, options }: TableEntry): object => ({
  num_buckets: bucketing?.count,
  bucket_columns: bucketing?.columns,
  sort_columns: bucketing?.sortColumns,
  location: qualifiedPath(location),
  storage_properties: pairsJson(options),
});

const tableJson = ({ statistics, partitionBy, clusterBy }: TableEntry): object => ({
  statistics: statistics && { size_in_bytes: statistics.bytes, num_rows: statistics.rows },
  ...(partitionBy.length > 0 && { partition_provider: "Catalog", partition_columns: partitionBy }),
  clustering_columns: clusterBy?.length ? clusterBy : undefined,
});

const viewJson = (view: ViewEntry): object => ({
  view_text: view.text,
  view_original_text: isTemporary(view) ? undefined : view.text,
  view_schema_mode: view.schemaMode,
  view_catalog_and_namespace: `${CATALOG_NAME}.${view.database}`,
  view_query_output_columns: view.queryNames,
});

export function relationJson(entry: RelationEntry, columns: readonly ColumnDefinition[]): string {
  const table = entry.kind === "table" ? entry : undefined;
  const schema = databaseOf(entry) || "session";
  return JSON.stringify({
    table_name: ownName(entry),
    catalog_name: isTemporary(entry) ? "system" : CATALOG_NAME,
    namespace: [schema],
    schema_name: schema,
    columns: columns.map(columnJson),
    ...(table && storageJson(table)),
    created_time: new Date(entry.created).toISOString().replace(/\.\d+/, ""),
    last_access: "UNKNOWN",
    created_by: "Piezo",
    type: relationType(entry),
    provider: table?.format,
    comment: entry.comment,
    ...(entry.kind === "view" && viewJson(entry)),
    table_properties: pairsJson(entry.properties),
    ...(table && tableJson(table)),
    collation: (entry.kind === "table" ? entry.collation : entry.settings.defaultCollation) ?? COLLATION,
  });
}
