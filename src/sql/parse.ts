import { type Settings, SPARK_4_DEFAULTS } from "../config/settings.ts";
import { analysisError, isUserError, notSupported, parseError } from "../errors/error.ts";
import type { Statement } from "../plan/commands.ts";
import type { Relation } from "../plan/unresolved.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import { type DataType, type Field, structType } from "../types/data-type.ts";
import { dataType, schemaField } from "./data-types.ts";
import { namedExpression } from "./expressions.ts";
import { isName } from "./lookahead.ts";
import { wholeName } from "./names.ts";
import { type Bindings, Parser } from "./parser.ts";
import { query } from "./query.ts";
import { statement } from "./statements/statement.ts";

export { parseColumnName } from "./names.ts";

function whole<Result>(parser: Parser, rule: (parser: Parser) => Result): Result {
  if (parser.token.kind === "end") throw parser.error("PARSE_EMPTY_STATEMENT", "There is nothing to parse");
  const result = rule(parser);
  while (parser.at(";")) parser.next();
  if (parser.peek(0).kind !== "end") throw parser.unexpected();
  return result;
}

/** As in Spark, `${key}` stands for a setting's value anywhere in a statement, and for nothing if it has none. */
function withSettingValues(text: string, { setting }: Bindings = {}): string {
  if (!setting) return text;
  return text.replace(/\$\{(?:(\w+):)?([^\s{}]+)\}/g, (reference, source: string | undefined, key: string) => {
    if (source === "env" || source === "system")
      throw notSupported(`${reference} in SQL`, "Pass the value as a parameter.");
    return source === undefined || /^(spark|sparkconf|hivevar|hiveconf)$/.test(source)
      ? (setting(key) ?? setting(`hivevar:${key}`) ?? "")
      : reference;
  });
}

/** Parameters and `IDENTIFIER(...)` are replaced here, so that the result holds neither. */
export const parseStatement = (text: string, settings: Settings, bindings?: Bindings): Statement =>
  whole(new Parser(withSettingValues(text, bindings), settings, bindings), statement);

/** The stored text of a view or of a function. */
export function parseQuery(text: string, settings: Settings, bindings?: Bindings): Relation {
  if (settings.cutsViewsShort) {
    const advice = "Spark may then read only the start of its query. Define it with the setting off.";
    throw notSupported("a view or function defined with spark.sql.legacy.parseQueryWithoutEof=true", advice);
  }
  return whole(new Parser(text, settings, bindings), query);
}

/** One expression, perhaps with an alias. */
export const parseExpression = (text: string, settings: Settings, bindings?: Bindings): Term =>
  whole(new Parser(text, settings, bindings), namedExpression);

export const parseDataType = (text: string, settings: Settings): DataType =>
  whole(new Parser(text, settings), dataType);

/** A type, or a list of columns such as `a INT, b STRING`, which gives a struct. */
export function parseSchema(text: string, settings: Settings): DataType {
  return whole(new Parser(text, settings), (parser) => {
    const next = parser.peek();
    const continuesType =
      next.key === "COLLATE" ||
      next.key.startsWith("WITH") ||
      (parser.at("INTERVAL") && /^(YEAR|MONTH|DAY|HOUR|MINUTE|SECOND)$/.test(next.key));
    const isList = (isName(next) && !continuesType) || next.key === ":" || next.key === "-";
    return isList ? structType(parser.list(schemaField)) : dataType(parser);
  });
}

/** The same for a function's argument. Spark reports a bad list of columns as text that goes on after a type. */
export function parseSchemaArgument(text: string, settings: Settings): DataType {
  try {
    return parseSchema(text, settings);
  } catch (error) {
    const isList = isUserError(error) && error.condition === "UNSUPPORTED_DATATYPE" && /^\s*\w+\s+\w/.test(text);
    throw isList ? parseError("PARSE_SYNTAX_ERROR", error.message) : error;
  }
}

export function parseColumns(text: string, settings: Settings): readonly Field[] {
  const type = parseSchemaArgument(text, settings);
  if (type.kind === "struct") return type.fields;
  throw analysisError("INVALID_SCHEMA.NON_STRUCT_TYPE", `A schema lists columns, but "${text}" is a single type.`);
}

/** A dotted name, as the DataFrame API takes those of tables. */
export const parseIdentifier = (text: string): string[] => wholeName(new Parser(text, SPARK_4_DEFAULTS));
