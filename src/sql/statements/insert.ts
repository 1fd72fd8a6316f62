import { notSupported } from "../../errors/error.ts";
import type { Command, Statement } from "../../plan/commands.ts";
import type { RowCommand } from "../../plan/row-commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { expression } from "../expressions.ts";
import { fromClause, optionalOptions } from "../from.ts";
import { atText, text } from "../literals.ts";
import { startsQuery } from "../lookahead.ts";
import { nameList, qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { propertyList } from "../properties.ts";
import { commonTables, organization, organized, query, queryBody, queryPrimary, selectsAfterFrom } from "../query.ts";
import { selectQuery } from "../select.ts";
import { ifNotExists, notAllowed, optionalPartitionSpec } from "./clauses.ts";
import { formatName } from "./create-table.ts";
import { deleteFrom, merge, update } from "./row-changes.ts";

const ROW_COMMANDS = new Map<string, (parser: Parser) => RowCommand>([
  ["DELETE", deleteFrom],
  ["UPDATE", update],
  ["MERGE", merge],
]);

/** The statements that may begin with WITH. */
export function queryOrInsert(parser: Parser): Statement {
  const withTables = commonTables(parser);
  if (parser.at("INSERT")) return insertHead(parser)(withTables(query(parser)));
  const changeRows = ROW_COMMANDS.get(parser.token.key);
  if (changeRows) {
    const head = withTables({ kind: "oneRow" });
    const common = head.kind === "with" ? { tables: head.tables, recursive: head.recursive } : undefined;
    return { ...changeRows(parser), with: common };
  }
  if (!parser.at("FROM")) return { kind: "query", query: withTables(queryBody(parser, queryPrimary(parser))) };
  const source = fromClause(parser);
  const commands: Command[] = [];
  while (parser.at("INSERT")) {
    commands.push(insertHead(parser)(withTables(organized(selectQuery(parser, source), organization(parser)))));
  }
  if (commands.length > 0) return { kind: "sequence", commands };
  return { kind: "query", query: withTables(queryBody(parser, selectsAfterFrom(parser, source))) };
}

/** Reads an INSERT up to its query. */
function insertHead(parser: Parser): (query: Relation) => Command {
  parser.expect("INSERT");
  const evolvesSchema = parser.accept("WITH", "SCHEMA", "EVOLUTION") || undefined;
  const overwrite = parser.expectAny("INTO", "OVERWRITE") === "OVERWRITE";
  if (overwrite && (parser.at("LOCAL", "DIRECTORY") || parser.at("DIRECTORY"))) return folderHead(parser);
  parser.accept("TABLE");
  const name = qualifiedName(parser);
  const options = optionalOptions(parser);
  const partition = optionalPartitionSpec(parser, true);
  const lenient = partition !== undefined && ifNotExists(parser);
  if (lenient && (!overwrite || partition.some(([, value]) => value === undefined))) {
    throw notAllowed(parser, "IF NOT EXISTS needs INSERT OVERWRITE, and a value for each partition column");
  }
  const byName = parser.accept("BY", "NAME");
  const columns = !byName && parser.at("(") && !startsQuery(parser, 1) ? nameList(parser) : undefined;
  const replaceWhere = !overwrite && parser.accept("REPLACE", "WHERE") ? expression(parser) : undefined;
  if (parser.at("REPLACE"))
    throw notSupported("INSERT ... REPLACE ON and REPLACE USING", "Use REPLACE WHERE, or MERGE.");
  return (source) => ({
    kind: "insert",
    name,
    query: source,
    overwrite,
    columns,
    byName,
    partition,
    ifNotExists: lenient,
    options,
    replaceWhere,
    evolvesSchema,
  });
}

function folderHead(parser: Parser): (query: Relation) => Command {
  parser.accept("LOCAL");
  parser.expect("DIRECTORY");
  const path = atText(parser) ? text(parser) : undefined;
  if (!parser.accept("USING")) throw notSupported("writing a folder in Hive's formats", "Name the format with USING.");
  const format = formatName(parser);
  const options = parser.accept("OPTIONS") ? propertyList(parser) : new Map<string, string>();
  return (source) => ({ kind: "write", query: source, mode: "overwrite", path, format, options, partitionBy: [] });
}
