import { analysisError, notSupported } from "../../errors/error.ts";
import type { ColumnDefinition, Command, CommandOf } from "../../plan/commands.ts";
import { dataType } from "../data-types.ts";
import { expression } from "../expressions.ts";
import { text } from "../literals.ts";
import { startsQuery } from "../lookahead.ts";
import { name, qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { query } from "../query.ts";
import { ifNotExists, optionalComment, unorderedClauses } from "./clauses.ts";
import { expressionText } from "./columns.ts";

function column(parser: Parser, isParameter: boolean): ColumnDefinition {
  const declared = { name: name(parser), type: dataType(parser), nullable: true };
  if (parser.at("NOT", "NULL")) {
    throw analysisError(
      "USER_DEFINED_FUNCTIONS.NOT_NULL_ON_FUNCTION_PARAMETERS",
      "A function's columns cannot be NOT NULL.",
    );
  }
  if (parser.at("GENERATED")) {
    throw parser.error(
      "INVALID_SQL_SYNTAX.CREATE_FUNC_WITH_GENERATED_COLUMNS_AS_PARAMETERS",
      "A parameter cannot be generated",
    );
  }
  if (parser.atAny("UNIQUE", "CHECK", "PRIMARY", "REFERENCES", "CONSTRAINT")) {
    throw parser.error("INVALID_SQL_SYNTAX.CREATE_FUNC_WITH_COLUMN_CONSTRAINTS", "A parameter has no constraints");
  }
  const initial = isParameter && parser.accept("DEFAULT") ? expressionText(parser) : undefined;
  return { ...declared, default: initial, comment: optionalComment(parser) };
}

function returns(parser: Parser): CommandOf<"createFunction">["returns"] {
  if (!parser.accept("RETURNS")) return { kind: "scalar" };
  if (!parser.accept("TABLE")) return { kind: "scalar", type: dataType(parser) };
  return { kind: "table", columns: parser.at("(") ? parser.bracketedList(() => column(parser, false)) : undefined };
}

export function createFunction(parser: Parser, temporary: boolean, replace: boolean): Command {
  const first = parser.token;
  const head = { ifNotExists: ifNotExists(parser), name: qualifiedName(parser), temporary, replace };
  if (parser.at("AS")) throw notSupported("functions that are JVM classes", "Write the function in SQL or in Python.");
  if (head.ifNotExists && (replace || temporary)) {
    const reason = replace ? "CREATE_ROUTINE_WITH_IF_NOT_EXISTS_AND_REPLACE" : "CREATE_TEMP_FUNC_WITH_IF_NOT_EXISTS";
    throw parser.error(`INVALID_SQL_SYNTAX.${reason}`, "IF NOT EXISTS excludes OR REPLACE and TEMPORARY", first);
  }
  const signature = { parameters: parser.bracketedList(() => column(parser, true), true), returns: returns(parser) };
  const traits: { comment?: string; readsData?: boolean } = {};
  const inSql = (): void => {
    if (!parser.accept("SQL")) throw notSupported(`functions in the language ${parser.token.text}`);
  };
  // Whether a body is deterministic is worked out from the body.
  const noted = (): void => {};
  unorderedClauses(parser, {
    COMMENT: () => Object.assign(traits, { comment: text(parser) }),
    "CONTAINS SQL": () => Object.assign(traits, { readsData: false }),
    "READS SQL DATA": () => Object.assign(traits, { readsData: true }),
    LANGUAGE: inSql,
    DETERMINISTIC: noted,
    "NOT DETERMINISTIC": noted,
    "CALLED ON NULL INPUT": noted,
    "SQL SECURITY DEFINER": noted,
  });
  parser.expect("RETURN");
  const start = parser.token;
  const isQuery = startsQuery(parser);
  if (signature.returns.kind === "table" && !isQuery) {
    throw analysisError(
      "USER_DEFINED_FUNCTIONS.SQL_TABLE_UDF_BODY_MUST_BE_A_QUERY",
      "A table function returns a query.",
    );
  }
  (isQuery ? query : expression)(parser);
  const body = parser.storedTextFrom(start);
  return {
    kind: "createFunction",
    ...head,
    ...signature,
    ...traits,
    text: isQuery && signature.returns.kind === "scalar" ? `(${body})` : body,
  };
}
