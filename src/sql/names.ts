import { analysisError } from "../errors/error.ts";
import { expression } from "./expressions.ts";
import { nameValue } from "./lexer.ts";
import { isName, JOIN_WORDS, SET_OPERATORS, startsClause } from "./lookahead.ts";
import { Parser } from "./parser.ts";

const atIdentifierClause = (parser: Parser): boolean =>
  parser.at("IDENTIFIER", "(") && !parser.at("IDENTIFIER", "(", ")");

/** A word or a quoted name. */
export function plainName(parser: Parser): string {
  if (!isName(parser.token)) throw parser.unexpected("a name");
  const token = parser.next();
  if (token.kind === "word" && /\P{ASCII}/u.test(token.text)) {
    throw parser.error("INVALID_IDENTIFIER", `The name ${token.text} needs back quotes around it`, token);
  }
  return nameValue(token);
}

/** One name, or the several that `IDENTIFIER('a.b')` gives. */
export function nameParts(parser: Parser): string[] {
  if (!atIdentifierClause(parser)) return [plainName(parser)];
  parser.next();
  return wholeName(new Parser(identifierText(parser), parser.settings));
}

function identifierText(parser: Parser): string {
  const term = parser.bracketed(expression);
  const constant = term.kind === "literal" ? term : parser.bindings.constant?.(term);
  const refusal = (reason: string, needed: string): Error =>
    analysisError(`NOT_A_CONSTANT_STRING.${reason}`, `The argument of IDENTIFIER must be ${needed}.`);
  if (!constant) throw refusal("NOT_CONSTANT", "a constant");
  if (constant.type.kind !== "string") throw refusal("WRONG_TYPE", "a string");
  if (constant.value === null) throw refusal("NULL", "a string that is not NULL");
  return constant.value as string;
}

/** A text that is nothing but a dotted name. */
export function wholeName(parser: Parser): string[] {
  if (parser.token.kind === "end") throw parser.error("PARSE_EMPTY_STATEMENT", "The name is empty");
  const parts = qualifiedName(parser);
  if (parser.peek(0).kind !== "end") throw parser.unexpected();
  return parts;
}

/** A name that is being given, or that of an object: a hyphen in it is a mistake and not a subtraction. */
function declaredParts(parser: Parser): string[] {
  const first = parser.token;
  const parts = nameParts(parser);
  if (!parser.at("-") || !isName(parser.peek())) return parts;
  while (parser.at("-") && isName(parser.peek())) parser.position += 2;
  const ident = parser.textFrom(first);
  throw parser.error("INVALID_IDENTIFIER", `The name ${ident} needs back quotes around it`, first, { ident });
}

export function name(parser: Parser): string {
  const first = parser.token;
  const parts = declaredParts(parser);
  if (parts.length > 1) {
    throw parser.error("IDENTIFIER_TOO_MANY_NAME_PARTS", `${parts.join(".")} must be a name with one part`, first);
  }
  return parts[0];
}

export function qualifiedName(parser: Parser): string[] {
  const parts = declaredParts(parser);
  while (parser.accept(".")) parts.push(...declaredParts(parser));
  return parts;
}

export const nameList = (parser: Parser): string[] => parser.bracketedList(name);

/** `AS name`, or a name alone that begins no clause. */
export function optionalAlias(parser: Parser): string | undefined {
  return parser.accept("AS") || (isName(parser.token) && !startsClause(parser)) ? name(parser) : undefined;
}

const NEVER_TABLE_ALIASES = new Set([...JOIN_WORDS, ...SET_OPERATORS, "LATERAL", "ON", "USING"]);

export interface TableAlias {
  readonly name: string;
  readonly columns?: readonly string[];
}

export function optionalTableAlias(parser: Parser): TableAlias | undefined {
  if (NEVER_TABLE_ALIASES.has(parser.token.key)) return undefined;
  if (parser.at("AS") && NEVER_TABLE_ALIASES.has(parser.peek().key)) {
    parser.next();
    throw parser.unexpected("an alias that is not a join or set keyword");
  }
  // In `t AS (a, b)` the word AS is itself the alias.
  const alias = parser.at("AS", "(") ? plainName(parser) : optionalAlias(parser);
  return alias === undefined ? undefined : { name: alias, columns: parser.at("(") ? nameList(parser) : undefined };
}

/** The DataFrame API's column names: cut at dots, except inside back quotes. */
export function parseColumnName(text: string): string[] {
  const part = /`((?:[^`]|``)*)`|([^.`]*)/y;
  const parts: string[] = [];
  for (let at = 0; at < text.length || parts.length === 0; ) {
    part.lastIndex = at;
    const [whole, quoted, plain] = part.exec(text) as RegExpExecArray;
    const end = at + whole.length;
    const wellEnded = end === text.length || (text[end] === "." && end + 1 < text.length);
    if (!wellEnded || (whole === "" && text !== "")) {
      throw analysisError(
        "INVALID_ATTRIBUTE_NAME_SYNTAX",
        `The column name ${text} has a misplaced dot or back quote. Put back quotes around each whole part that holds one.`,
        { name: text },
      );
    }
    parts.push(quoted?.replaceAll("``", "`") ?? plain);
    at = end + 1;
  }
  return parts;
}
