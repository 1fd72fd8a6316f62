import type { PartitionSpec } from "../../plan/commands.ts";
import { textOf } from "../../types/text.ts";
import { defaultCollation } from "../data-types.ts";
import { optionalLiteral, text } from "../literals.ts";
import { name } from "../names.ts";
import { atMarker, marker } from "../parameters.ts";
import type { Parser } from "../parser.ts";

export const ifExists = (parser: Parser): boolean => parser.accept("IF", "EXISTS");
export const ifNotExists = (parser: Parser): boolean => parser.accept("IF", "NOT", "EXISTS");
export const optionalComment = (parser: Parser): string | undefined =>
  parser.accept("COMMENT") ? text(parser) : undefined;

export const acceptDatabaseWord = (parser: Parser): boolean =>
  parser.acceptAny("DATABASE", "SCHEMA", "NAMESPACE") !== undefined;

/** For what the grammar allows and Spark then refuses. */
export const notAllowed = (parser: Parser, message: string): Error => parser.error("_LEGACY_ERROR_TEMP_0035", message);

export function location(parser: Parser): string {
  const first = parser.token;
  const path = text(parser);
  if (path === "") throw parser.error("INVALID_EMPTY_LOCATION", "A location cannot be empty", first);
  return path;
}

/** Reads clauses that may come in any order, each at most once. A key is the keywords that begin one. */
export function unorderedClauses(parser: Parser, rules: Readonly<Record<string, () => unknown>>): void {
  const all = { "DEFAULT COLLATION": () => defaultCollation(parser), ...rules };
  const seen = new Set<string>();
  for (;;) {
    const first = parser.token;
    const found = Object.entries(all).find(([keywords]) => parser.accept(...keywords.split(" ")));
    if (!found) return;
    const [clauseName, rule] = found;
    if (seen.has(clauseName))
      throw parser.error("DUPLICATE_CLAUSES", `${clauseName} is given twice`, first, { clauseName });
    seen.add(clauseName);
    rule();
  }
}

/** `PARTITION (a = 1, b)`. Only INSERT may leave a value out. */
export function partitionSpec(parser: Parser, valuesOptional = false): PartitionSpec {
  parser.expect("PARTITION");
  const seen = new Set<string>();
  return parser.bracketedList(() => {
    const first = parser.token;
    const column = name(parser);
    const key = parser.settings.caseSensitive ? column : column.toLowerCase();
    if (seen.has(key)) throw parser.error("DUPLICATE_KEY", `The column ${column} is given twice`, first);
    seen.add(key);
    if (parser.acceptAny("=", "==")) return [column, partitionValue(parser)] as const;
    if (valuesOptional) return [column, undefined] as const;
    throw parser.error("INVALID_SQL_SYNTAX.EMPTY_PARTITION_VALUE", `The column ${column} needs a value`, first);
  });
}

export const optionalPartitionSpec = (parser: Parser, valuesOptional = false): PartitionSpec | undefined =>
  parser.at("PARTITION", "(") ? partitionSpec(parser, valuesOptional) : undefined;

function partitionValue(parser: Parser): string | null {
  if (parser.at("DEFAULT")) {
    throw parser.error("REF_DEFAULT_VALUE_IS_NOT_ALLOWED_IN_PARTITION", "A partition's value cannot be DEFAULT");
  }
  const term = atMarker(parser) ? marker(parser) : optionalLiteral(parser);
  if (term?.kind !== "literal") throw parser.unexpected("a literal");
  return term.value === null ? null : textOf(term.type, parser.settings.timeZone, "cast")(term.value);
}
