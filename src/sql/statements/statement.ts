import { nested } from "../../config/limits.ts";
import { notSupported } from "../../errors/error.ts";
import type { Command, Statement } from "../../plan/commands.ts";
import { isName } from "../lookahead.ts";
import { qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { alter, commentOn } from "./alter.ts";
import { cache, refresh, uncache } from "./caching.ts";
import { acceptDatabaseWord, ifExists, optionalPartitionSpec } from "./clauses.ts";
import { createTable } from "./create-table.ts";
import { createDatabase, dropDatabase } from "./databases.ts";
import * as delta from "./delta.ts";
import { createFunction } from "./functions.ts";
import { queryOrInsert } from "./insert.ts";
import { describe, show } from "./inspect.ts";
import { reset, set } from "./settings.ts";
import { declare, executeImmediate } from "./variables.ts";
import { createView } from "./views.ts";

type Rule = (parser: Parser) => Statement;

/** By a statement's first word, which the rule finds already taken. */
const RULES = new Map<string, Rule>([
  ["CREATE", create],
  ["REPLACE", (parser) => createTable(parser, true, true)],
  ["ALTER", alter],
  ["COMMENT", commentOn],
  ["DROP", drop],
  ["TRUNCATE", truncate],
  ["ANALYZE", analyze],
  ["MSCK", (parser) => (parser.accept("REPAIR") ? repair(parser) : unknown(parser))],
  ["REPAIR", repair],
  ["SHOW", show],
  ["DESC", describe],
  ["DESCRIBE", describe],
  ["EXPLAIN", explain],
  ["USE", use],
  ["SET", set],
  ["DECLARE", declare],
  ["EXECUTE", executeImmediate],
  ["RESET", reset],
  ["CACHE", cache],
  ["UNCACHE", uncache],
  ["CLEAR", (parser) => (parser.accept("CACHE") ? { kind: "clearCache" } : unknown(parser))],
  ["REFRESH", refresh],
  ["CONVERT", delta.convert],
  ["GENERATE", delta.generate],
  ["OPTIMIZE", delta.optimize],
  ["REORG", delta.reorganize],
  ["RESTORE", delta.restore],
  ["VACUUM", delta.vacuum],
]);

const NOT_BUILT = new Map([
  ["CALL", "procedures (CALL)"],
  ["LOAD", "LOAD DATA"],
  ["ADD", "ADD JAR and ADD FILE"],
  ["LIST", "LIST JAR and LIST FILE"],
  ["MAP", "MAP with a script"],
  ["REDUCE", "REDUCE with a script"],
]);

const HIVE_ONLY = /^(GRANT|REVOKE|EXPORT|IMPORT|LOCK|UNLOCK|START|COMMIT|ROLLBACK|DFS)$/;

export function statement(parser: Parser): Statement {
  const { key } = parser.token;
  // Scripts have a parser of their own, which loads on first use.
  if (key === "BEGIN" && parser.position === 0) {
    return { kind: "script", text: parser.takeRest(), parameters: parser.bindings.parameters };
  }
  const feature = NOT_BUILT.get(key);
  if (feature) throw notSupported(feature);
  if (HIVE_ONLY.test(key)) throw parser.error("INVALID_STATEMENT_OR_CLAUSE", `Spark SQL has no ${key} statement`);
  const rule = RULES.get(key);
  if (!rule) return queryOrInsert(parser);
  parser.next();
  return rule(parser);
}

function unknown(parser: Parser): never {
  throw parser.unexpected();
}

function create(parser: Parser): Command {
  if (acceptDatabaseWord(parser)) return createDatabase(parser);
  const replace = parser.accept("OR", "REPLACE");
  const global = parser.accept("GLOBAL");
  const temporary =
    (global ? parser.expectAny("TEMPORARY", "TEMP") : parser.acceptAny("TEMPORARY", "TEMP")) !== undefined;
  if (parser.accept("VIEW"))
    return createView(parser, global ? "global" : temporary ? "temporary" : "permanent", replace);
  if (!global && parser.accept("FUNCTION")) return createFunction(parser, temporary, replace);
  const other = parser.acceptAny("MATERIALIZED", "STREAMING", "INDEX", "FLOW", "PROCEDURE");
  if (other) throw notSupported(`CREATE ${other}`);
  if (temporary && parser.at("TABLE")) throw notSupported("CREATE TEMPORARY TABLE", "Use CREATE TEMPORARY VIEW.");
  return createTable(parser, replace);
}

function drop(parser: Parser): Command {
  if (acceptDatabaseWord(parser)) return dropDatabase(parser);
  const temporary = parser.acceptAny("TEMPORARY", "TEMP") !== undefined;
  const target = () => ({ ifExists: ifExists(parser), name: qualifiedName(parser) });
  if (parser.accept("FUNCTION")) return { kind: "dropFunction", temporary, ...target() };
  if (temporary) {
    parser.expectAny("VARIABLE", "VAR");
    return { kind: "dropVariable", ...target() };
  }
  const of = parser.expectAny("TABLE", "VIEW") === "TABLE" ? "table" : "view";
  const command = { kind: "drop", of, ...target() } as const;
  if (of === "table") parser.accept("PURGE");
  return command;
}

function truncate(parser: Parser): Command {
  parser.expect("TABLE");
  return { kind: "truncate", name: qualifiedName(parser), partition: optionalPartitionSpec(parser) };
}

function analyze(parser: Parser): Command {
  if (parser.at("TABLES")) throw notSupported("ANALYZE TABLES", "Analyse each table.");
  parser.expect("TABLE");
  const name = qualifiedName(parser);
  if (parser.at("PARTITION")) throw notSupported("statistics of a partition");
  parser.expect("COMPUTE", "STATISTICS");
  if (parser.accept("FOR", "ALL", "COLUMNS")) return { kind: "analyze", name, scan: true, columns: [] };
  if (parser.accept("FOR", "COLUMNS")) {
    return { kind: "analyze", name, scan: true, columns: parser.list(qualifiedName).map((parts) => parts.join(".")) };
  }
  return { kind: "analyze", name, scan: !parser.accept("NOSCAN") };
}

function repair(parser: Parser): Command {
  parser.expect("TABLE");
  const name = qualifiedName(parser);
  const action = parser.acceptAny("ADD", "DROP", "SYNC");
  if (action) parser.expect("PARTITIONS");
  const change = {
    kind: "recoverPartitions",
    add: action !== "DROP",
    drop: action === "DROP" || action === "SYNC",
  } as const;
  return { kind: "alter", name, of: "table", change };
}

const EXPLAIN_MODES = { EXTENDED: "extended", FORMATTED: "formatted", CODEGEN: "codegen", COST: "cost" } as const;

function explain(parser: Parser): Command {
  const word = parser.acceptAny("EXTENDED", "FORMATTED", "CODEGEN", "COST");
  return {
    kind: "explain",
    mode: word ? EXPLAIN_MODES[word] : "simple",
    statement: nested("maxExpressionDepth", () => statement(parser)),
  };
}

function use(parser: Parser): Command {
  if (isName(parser.peek())) acceptDatabaseWord(parser);
  return { kind: "use", name: qualifiedName(parser) };
}
