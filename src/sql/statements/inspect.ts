import { notSupported } from "../../errors/error.ts";
import type { Command } from "../../plan/commands.ts";
import { atText, text } from "../literals.ts";
import { isName, startsQuery } from "../lookahead.ts";
import { qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { propertyKey } from "../properties.ts";
import { query } from "../query.ts";
import { acceptDatabaseWord, optionalPartitionSpec } from "./clauses.ts";
import { optionalDeltaDescription } from "./delta.ts";

const inDatabase = (parser: Parser): string[] | undefined =>
  parser.acceptAny("FROM", "IN") ? qualifiedName(parser) : undefined;

const listing = (parser: Parser): { database?: string[]; pattern?: string } => ({
  database: inDatabase(parser),
  pattern: parser.accept("LIKE") || atText(parser) ? text(parser) : undefined,
});

export function show(parser: Parser): Command {
  if (parser.acceptAny("DATABASES", "SCHEMAS", "NAMESPACES")) return { kind: "showDatabases", ...listing(parser) };
  if (parser.accept("CATALOGS")) return { kind: "showCatalogs", ...listing(parser) };
  if (parser.accept("TABLES")) return { kind: "showTables", ...listing(parser) };
  if (parser.accept("VIEWS")) return { kind: "showViews", ...listing(parser) };
  if (parser.accept("CURRENT") && acceptDatabaseWord(parser)) return { kind: "showCurrentDatabase" };
  if (parser.accept("TABLE", "EXTENDED")) {
    const database = inDatabase(parser);
    parser.expect("LIKE");
    return { kind: "showTableExtended", database, pattern: text(parser), partition: optionalPartitionSpec(parser) };
  }
  if (parser.accept("COLUMNS")) {
    parser.expectAny("FROM", "IN");
    return { kind: "showColumns", name: qualifiedName(parser), database: inDatabase(parser) };
  }
  if (parser.accept("PARTITIONS")) {
    return { kind: "showPartitions", name: qualifiedName(parser), partition: optionalPartitionSpec(parser) };
  }
  if (parser.accept("TBLPROPERTIES")) {
    return {
      kind: "showProperties",
      name: qualifiedName(parser),
      key: parser.at("(") ? parser.bracketed(propertyKey) : undefined,
    };
  }
  if (parser.accept("CREATE", "TABLE")) {
    return { kind: "showCreateTable", name: qualifiedName(parser), asSerde: parser.accept("AS", "SERDE") };
  }
  const other = parser.acceptAny("PROCEDURES", "COLLATIONS", "CACHED");
  if (other) throw notSupported(`SHOW ${other}`);
  return showFunctions(parser);
}

function showFunctions(parser: Parser): Command {
  const scope = (parser.acceptAny("USER", "SYSTEM", "ALL") ?? "ALL").toLowerCase() as "user" | "system" | "all";
  if (!parser.accept("FUNCTIONS")) throw parser.unexpected("something to show, such as TABLES");
  const database = inDatabase(parser);
  parser.accept("LIKE");
  const pattern = parser.atEnd ? undefined : atText(parser) ? text(parser) : qualifiedName(parser).at(-1);
  return { kind: "showFunctions", scope, database, pattern };
}

/** Takes a keyword only if a name follows it: in `DESCRIBE extended` it is the name. */
const acceptBeforeName = (parser: Parser, ...keywords: string[]): boolean =>
  isName(parser.peek()) && parser.acceptAny(...keywords) !== undefined;

export function describe(parser: Parser): Command {
  const ofDeltaTable = optionalDeltaDescription(parser);
  if (ofDeltaTable) return ofDeltaTable;
  if (parser.at("FUNCTION") && parser.peek().kind !== "end") {
    parser.next();
    const extended = parser.peek().kind !== "end" && parser.accept("EXTENDED");
    const name = atText(parser) ? [text(parser)] : isName(parser.token) ? qualifiedName(parser) : [parser.next().text];
    return { kind: "describeFunction", name, extended };
  }
  if (acceptBeforeName(parser, "DATABASE", "SCHEMA", "NAMESPACE")) {
    return { kind: "describeDatabase", extended: acceptBeforeName(parser, "EXTENDED"), name: qualifiedName(parser) };
  }
  if ((startsQuery(parser, 1) && parser.accept("QUERY")) || (startsQuery(parser) && !parser.at("TABLE"))) {
    return { kind: "describeQuery", query: query(parser) };
  }
  acceptBeforeName(parser, "TABLE");
  const extended = acceptBeforeName(parser, "EXTENDED", "FORMATTED");
  const name = qualifiedName(parser);
  const partition = optionalPartitionSpec(parser);
  const column = isName(parser.token) && !parser.at("AS", "JSON") ? qualifiedName(parser) : undefined;
  if (partition && column) {
    throw parser.error("UNSUPPORTED_FEATURE.DESC_TABLE_COLUMN_PARTITION", "Describe either a partition or a column");
  }
  const json = parser.accept("AS", "JSON");
  if (json && !extended) throw parser.error("DESCRIBE_JSON_NOT_EXTENDED", "AS JSON needs DESCRIBE EXTENDED");
  if (json && column)
    throw parser.error("UNSUPPORTED_FEATURE.DESC_TABLE_COLUMN_JSON", "AS JSON describes a whole table");
  if (json && partition) throw notSupported("describing a partition AS JSON");
  return { kind: "describeRelation", name, extended, partition, column, json };
}
