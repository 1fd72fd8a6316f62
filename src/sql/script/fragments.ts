import { expression, namedExpression } from "../expressions.ts";
import { Parser } from "../parser.ts";

// The parts of a script that are ordinary SQL. Each is checked now, so that a syntax error stops the script before any
// of it has run, and is kept as text.

/** Takes the tokens up to a semicolon, or to `stop` outside brackets. */
export function textUpTo(parser: Parser, stop: (parser: Parser) => boolean = () => false): string {
  const first = parser.token;
  while (!parser.atEnd && !stop(parser)) {
    const length = parser.at("(") ? parser.pastBracket() : 1;
    for (let i = 0; i < length; i++) parser.next();
  }
  if (parser.token === first) throw parser.unexpected();
  return parser.textFrom(first);
}

/** Applies a rule to the tokens from here on, or to `text`, and gives what it took. */
export function checked(parser: Parser, rule: (parser: Parser) => unknown, text?: string): string {
  const reader = text === undefined ? parser : new Parser(text, parser.settings, parser.bindings);
  const first = reader.token;
  rule(reader);
  if (text !== undefined && !reader.atEnd) throw reader.unexpected();
  return reader.textFrom(first);
}

export const expressionText = (parser: Parser): string => checked(parser, expression);
export const argumentText = (parser: Parser): string => checked(parser, namedExpression);
