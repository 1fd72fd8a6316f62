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

/** Of a column that a table gains or changes, which cannot be a generated one. */
export function columnDefinition(parser: Parser): ColumnDefinition {
  const column = newTableColumn(parser);
  if (column.generated === undefined && !column.identity) return column;
  throw analysisError("UNSUPPORTED_FEATURE.TABLE_OPERATION", "Only a new table can be given a generated column.");
}

export function newTableColumn(parser: Parser): ColumnDefinition {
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
    else if (parser.accept("GENERATED")) column = { ...column, ...generation(parser, column) };
    else if (atConstraint(parser) || parser.atAny("UNIQUE", "REFERENCES")) throw refusedOnFiles("constraints");
    else return column;
    if (seen.has(first.key)) {
      throw parser.error("CREATE_TABLE_COLUMN_DESCRIPTOR_DUPLICATE", `The column ${columnName} has this twice`, first);
    }
    seen.add(first.key);
  }
}

function generation(parser: Parser, column: ColumnDefinition): Pick<ColumnDefinition, "generated" | "identity"> {
  const allowsExplicit = parser.accept("BY", "DEFAULT");
  if (!allowsExplicit) parser.expect("ALWAYS");
  parser.expect("AS");
  if (!allowsExplicit && parser.at("(")) return { generated: parser.bracketed(expressionText) };
  parser.expect("IDENTITY");
  if (column.type.kind !== "long" && column.type.kind !== "int")
    throw parser.error("IDENTITY_COLUMNS_UNSUPPORTED_DATA_TYPE", `The identity column ${column.name} must be a BIGINT`);
  const given = new Map<string, bigint>();
  for (const isOpen = parser.accept("("); isOpen && !parser.accept(")"); ) {
    const option = parser.expectAny("START", "INCREMENT");
    parser.expect(option === "START" ? "WITH" : "BY");
    if (given.has(option))
      throw parser.error("IDENTITY_COLUMNS_DUPLICATED_SEQUENCE_GENERATOR_OPTION", `${option} is given twice`);
    given.set(option, signedLong(parser));
  }
  const step = given.get("INCREMENT") ?? 1n;
  if (step === 0n) throw parser.error("IDENTITY_COLUMNS_ILLEGAL_STEP", "An identity column cannot count by 0");
  return { identity: { start: given.get("START") ?? 1n, step, allowsExplicit } };
}

function signedLong(parser: Parser): bigint {
  const sign = parser.accept("-") ? -1n : 1n;
  const digits = /^(\d+)L?$/i.exec(parser.token.text)?.[1];
  const value = digits === undefined ? undefined : sign * BigInt(digits);
  if (value === undefined || value !== BigInt.asIntN(64, value)) throw parser.unexpected("a BIGINT");
  parser.next();
  return value;
}
