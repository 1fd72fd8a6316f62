import type { TableEntry, ViewEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { analysisError } from "../../errors/error.ts";
import type { ColumnDefinition, CommandOf } from "../../plan/commands.ts";
import type { Options, Relation } from "../../plan/unresolved.ts";
import { quotedString } from "../../sql/parameter-text.ts";
import { qualifiedPath } from "../../storage/paths.ts";
import type { DataType } from "../../types/data-type.ts";
import { quoteIfNeeded, sqlName } from "../../types/names.ts";
import { type Context, metadataText, rows, textFields } from "./context.ts";
import { redacted, sortedPairs } from "./listing.ts";
import { checkPermanent } from "./views.ts";

export function showCreateTable(
  { catalog, settings }: Context,
  { name, asSerde }: CommandOf<"showCreateTable">,
): Relation {
  const entry = catalog.require(name, settings);
  checkPermanent(entry, "SHOW CREATE TABLE");
  if (asSerde && entry.kind === "table") {
    const message = `${quotedName(entry.qualifier)} is not a Hive table. Leave AS SERDE out.`;
    throw analysisError("UNSUPPORTED_SHOW_CREATE_TABLE.ON_DATA_SOURCE_TABLE_WITH_AS_SERDE", message);
  }
  const lines = entry.kind === "table" ? tableLines(entry) : viewLines(entry as ViewEntry, settings.viewSchemaModes);
  return rows(textFields("createtab_stmt"), [[`${lines.filter(Boolean).join("\n")}\n`]]);
}

const block = (items: readonly string[]): string => `(\n  ${items.join(",\n  ")})`;
const nameList = (names: readonly string[]): string => `(${names.map(quoteIfNeeded).join(", ")})`;
const dotted = (name: readonly string[]): string => name.map(quoteIfNeeded).join(".");
const collationClause = (name: string | undefined): string => (name ? `DEFAULT COLLATION ${name}` : "");

const commentClause = (comment: string | undefined): string =>
  comment === undefined ? "" : `COMMENT ${quotedString(comment)}`;
const spaced = (...parts: string[]): string => parts.filter(Boolean).join(" ");

function pairsClause(keyword: string, pairs: Options): string {
  const items = sortedPairs(pairs).map((pair) =>
    redacted(pair)
      .map((text) => quotedString(text))
      .join(" = "),
  );
  return items.length ? `${keyword} ${block(items)}` : "";
}

/** Spark spells out the collation of each string. */
function typeText(type: DataType): string {
  switch (type.kind) {
    case "string":
    case "char":
    case "varchar":
      return type.collation ? sqlName(type) : `${sqlName(type)} COLLATE UTF8_BINARY`;
    case "array":
      return `ARRAY<${typeText(type.element)}>`;
    case "map":
      return `MAP<${typeText(type.key)}, ${typeText(type.value)}>`;
    case "struct": {
      const members = type.fields.map((member) =>
        spaced(`${quoteIfNeeded(member.name)}:`, typeText(member.type), commentClause(metadataText(member, "comment"))),
      );
      return `STRUCT<${members.join(", ")}>`;
    }
    default:
      return sqlName(type);
  }
}

const columnText = (column: ColumnDefinition): string =>
  spaced(
    quoteIfNeeded(column.name),
    typeText(column.type),
    column.default ? `DEFAULT ${column.default}` : "",
    commentClause(column.comment),
  );

function tableLines(table: TableEntry): string[] {
  const { partitionBy, bucketing, clusterBy } = table;
  return [
    `CREATE TABLE ${dotted(table.qualifier)} ${block(table.fields.map(columnText))}`,
    `USING ${table.format}`,
    pairsClause("OPTIONS", table.options),
    partitionBy.length ? `PARTITIONED BY ${nameList(partitionBy)}` : "",
    clusterBy ? `CLUSTER BY ${nameList(clusterBy)}` : "",
    bucketing ? `CLUSTERED BY ${nameList(bucketing.columns)}` : "",
    bucketing?.sortColumns.length ? `SORTED BY ${nameList(bucketing.sortColumns)}` : "",
    bucketing ? `INTO ${bucketing.count} BUCKETS` : "",
    commentClause(table.comment),
    collationClause(table.collation),
    table.external ? `LOCATION ${quotedString(qualifiedPath(table.location))}` : "",
    pairsClause("TBLPROPERTIES", table.properties),
  ];
}

function viewLines(view: ViewEntry, withMode: boolean): string[] {
  const columns = view.fields.map((column) =>
    spaced(quoteIfNeeded(column.name), commentClause(metadataText(column, "comment"))),
  );
  return [
    `CREATE VIEW ${dotted(view.qualifier.slice(1))} ${block(columns)}`,
    commentClause(view.comment),
    collationClause(view.settings.defaultCollation),
    pairsClause("TBLPROPERTIES", view.properties),
    withMode ? `WITH SCHEMA ${view.schemaMode}` : "",
    `AS ${view.text}`,
  ];
}
