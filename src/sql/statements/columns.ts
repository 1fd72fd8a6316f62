import { analysisError, notSupported } from "../../errors/error.ts";
import type { ColumnDefinition } from "../../plan/commands.ts";
import { dataType } from "../data-types.ts";
import { expression } from "../expressions.ts";
import { text } from "../literals.ts";
import { name } from "../names.ts";
import type { Parser } from "../parser.ts";

/** What only the tables of other catalogs can do, so that Spark refuses it too. */
export const refusedOnFiles = (operation: string): Error =>
  analysisError("UNSUPPORTED_FEATURE.TABLE_OPERATION", `A table of files does not support ${operation}.`, {
    operation,
  });

/** An expression as the text that is stored for it. */
export function expressionText(parser: Parser): string {
  const first = parser.token;
  expression(parser);
  return parser.storedTextFrom(first);
}

const atConstraint = (parser: Parser): boolean =>
  parser.at("PRIMARY", "KEY") ||
  parser.at("FOREIGN", "KEY") ||
  parser.at("CHECK", "(") ||
  parser.at("UNIQUE", "(") ||
  (parser.at("CONSTRAINT") && /^(PRIMARY|FOREIGN|CHECK|UNIQUE)$/.test(parser.peek(2).key));

export function columnDefinition(parser: Parser): ColumnDefinition {
  if (atConstraint(parser)) throw refusedOnFiles("constraints");
  const columnName = name(parser);
  if (parser.at(".")) throw notSupported("adding a field to a struct column");
  let column: ColumnDefinition = { name: columnName, type: dataType(parser), nullable: true };
  const seen = new Set<string>();
  for (;;) {
    const first = parser.token;
    if (parser.accept("NOT", "NULL")) column = { ...column, nullable: false };
    else if (parser.accept("DEFAULT")) column = { ...column, default: expressionText(parser) };
    else if (parser.accept("COMMENT")) column = { ...column, comment: text(parser) };
    else if (parser.at("GENERATED")) throw refusedOnFiles("generated columns");
    else if (atConstraint(parser) || parser.atAny("UNIQUE", "REFERENCES")) throw refusedOnFiles("constraints");
    else return column;
    if (seen.has(first.key)) {
      throw parser.error("CREATE_TABLE_COLUMN_DESCRIPTOR_DUPLICATE", `The column ${columnName} has this twice`, first);
    }
    seen.add(first.key);
  }
}
