import type { Token } from "./lexer.ts";
import type { Parser } from "./parser.ts";

// Spark reserves almost no word: `SELECT 1 limit FROM t` names a column. These tests tell a keyword from a name by
// the tokens after it.

const EXPRESSION_SYMBOLS = new Set(["(", "-", "+", "~", "!", "*", ":", "?"]);
export const SET_OPERATORS = ["UNION", "EXCEPT", "MINUS", "INTERSECT"] as const;

export const isName = ({ kind }: Token): boolean => kind === "word" || kind === "quoted";

/** Whether an expression may start this far ahead. A FROM clause does not count as a column named `from`. */
export function startsExpression(parser: Parser, ahead: number): boolean {
  const token = parser.peek(ahead);
  if (token.key === "FROM") return !startsClause(parser, ahead);
  return token.kind === "symbol" ? EXPRESSION_SYMBOLS.has(token.key) : token.kind !== "end";
}

/** Whether the word this far ahead begins a clause, rather than being an alias. */
export function startsClause(parser: Parser, ahead = 0): boolean {
  const next = parser.peek(ahead + 1);
  switch (parser.peek(ahead).key) {
    case "FROM":
      if (next.key === "FROM") return !isName(parser.peek(ahead + 2));
      return isName(next) || next.kind === "string" || next.key === "(";
    case "SELECT":
      return next.key === "/*+" || startsExpression(parser, ahead + 1);
    case "WHERE":
    case "HAVING":
    case "QUALIFY":
    case "LIMIT":
    case "OFFSET":
    case "FOR":
      return startsExpression(parser, ahead + 1);
    case "GROUP":
    case "ORDER":
    case "SORT":
    case "CLUSTER":
    case "DISTRIBUTE":
    case "BIN":
      return next.key === "BY";
    case "WINDOW":
      return isName(next) && (parser.peek(ahead + 2).key === "AS" || next.key === "IDENTIFIER");
    case "UNION":
    case "EXCEPT":
    case "MINUS":
    case "INTERSECT":
      return next.key === "ALL" || next.key === "DISTINCT" || next.key === "(" || startsQuery(parser, ahead + 1);
    case "LATERAL":
      return next.key === "VIEW";
    case "PIVOT":
    case "UNPIVOT":
      return next.key === "(" || next.key === "INCLUDE" || next.key === "EXCLUDE";
    case "TABLESAMPLE":
    case "MATCH_CONDITION":
      return next.key === "(";
    case "INSERT":
      return next.key === "INTO" || next.key === "OVERWRITE";
    case "WITH":
      return next.key === "ROLLUP" || next.key === "CUBE";
    case "GROUPING":
      return next.key === "SETS";
    case "ASOF":
      return next.key === "JOIN";
    case "APPROX":
    case "EXACT":
      return next.key === "NEAREST";
    default:
      return false;
  }
}

export const atClause = (parser: Parser, keyword: string): boolean => parser.at(keyword) && startsClause(parser);

export function acceptClause(parser: Parser, keyword: string): boolean {
  return atClause(parser, keyword) && parser.accept(keyword);
}

const QUERY_TAILS = new Set([...SET_OPERATORS, "ORDER", "SORT", "CLUSTER", "DISTRIBUTE", "LIMIT", "OFFSET", "WINDOW"]);

/** Whether a query starts this far ahead. `(SELECT 1) UNION ...` and `(SELECT 1))` do, and `(SELECT 1) + 1` does not. */
export function startsQuery(parser: Parser, ahead = 0): boolean {
  const next = parser.peek(ahead + 1);
  switch (parser.peek(ahead).key) {
    case "SELECT":
    case "FROM":
      return startsClause(parser, ahead);
    case "VALUES":
      return startsExpression(parser, ahead + 1);
    case "WITH":
      return isName(next) && ![")", ","].includes(parser.peek(ahead + 2).key);
    case "TABLE":
      return isName(next);
    case "(":
      return startsBracketedQuery(parser, ahead);
    default:
      return false;
  }
}

function startsBracketedQuery(parser: Parser, ahead: number): boolean {
  let found = parser.queryStarts.get(parser.position + ahead);
  if (found === undefined) {
    const past = parser.pastBracket(ahead);
    const { key, kind } = parser.peek(past);
    const goesOn = (QUERY_TAILS.has(key) && startsClause(parser, past)) || startsPipe(parser, past);
    found = (goesOn || key === ")" || key === ";" || kind === "end") && startsQuery(parser, ahead + 1);
    parser.queryStarts.set(parser.position + ahead, found);
  }
  return found;
}

export const JOIN_WORDS = new Set(["JOIN", "INNER", "CROSS", "LEFT", "RIGHT", "FULL", "SEMI", "ANTI", "NATURAL"]);
const PIPE_WORDS = new Set(["EXTEND", "SET", "DROP", "AS", "AGGREGATE"]);

/** A lone `|` is a pipe when a pipe operator follows, and otherwise a bitwise OR. */
export function startsPipe(parser: Parser, ahead = 0): boolean {
  const { key } = parser.peek(ahead);
  if (key !== "|" || !parser.settings.singleCharacterPipe) return key === "|>";
  const operator = parser.peek(ahead + 1).key;
  if (JOIN_WORDS.has(operator)) return operator === "JOIN" || parser.peek(ahead + 2).kind === "word";
  return PIPE_WORDS.has(operator) ? startsExpression(parser, ahead + 2) : startsClause(parser, ahead + 1);
}
