import { nested } from "../config/limits.ts";
import { callTerm, literalTerm, type SortTerm, type Term } from "../plan/unresolved-expression.ts";
import { BOOLEAN, STRING } from "../types/data-type.ts";
import { text } from "./literals.ts";
import { isName, startsClause, startsExpression, startsPipe, startsQuery } from "./lookahead.ts";
import { name, nameList } from "./names.ts";
import type { Parser } from "./parser.ts";
import { primary, rowItems } from "./primary.ts";
import { query } from "./query.ts";

export const expression = (parser: Parser): Term =>
  nested("maxExpressionDepth", () => chain(parser, "OR", conjunction));

const conjunction = (parser: Parser): Term => chain(parser, "AND", negation);

/** A long chain becomes a balanced tree, as in Spark, where it shows in column names. */
function chain(parser: Parser, operator: "AND" | "OR", operand: (parser: Parser) => Term): Term {
  const first = parser.token;
  const terms = [operand(parser)];
  while (acceptOperator(parser, operator)) terms.push(operand(parser));
  const tree = (low: number, high: number): Term => {
    if (low === high) return terms[low];
    const middle = (low + high) >> 1;
    return callTerm(operator.toLowerCase(), tree(low, middle), tree(middle + 1, high));
  };
  return terms.length > 1 ? parser.located(first, tree(0, terms.length - 1)) : terms[0];
}

/** A word is an operator only where an operand follows it. */
function acceptOperator(parser: Parser, word: string): boolean {
  return parser.at(word) && startsExpression(parser, 1) && parser.accept(word);
}

const not = (term: Term): Term => callTerm("not", term);

function negation(parser: Parser): Term {
  if (acceptOperator(parser, "NOT") || parser.accept("!"))
    return not(nested("maxExpressionDepth", () => negation(parser)));
  const value = valueExpression(parser);
  const atIs = parser.at("IS", "!") || (parser.at("IS") && parser.peek().kind === "word" && !startsClause(parser, 1));
  if (atIs) return isPredicate(parser, value);
  const keyword = parser.token;
  const negated = PREDICATES.has(parser.peek().key) && acceptNot(parser);
  if (!PREDICATES.has(parser.token.key) || !(negated || startsExpression(parser, 1))) return value;
  return parser.located(keyword, predicate(parser, value, negated));
}

function acceptNot(parser: Parser): boolean {
  if (parser.at("!") && !parser.settings.bangEqualsNot) {
    throw parser.error("SYNTAX_DISCONTINUED.BANG_EQUALS_NOT", "Write NOT here instead of !");
  }
  return parser.acceptAny("NOT", "!") !== undefined;
}

const PREDICATES = new Set(["BETWEEN", "IN", "LIKE", "ILIKE", "RLIKE", "REGEXP"]);

function isPredicate(parser: Parser, value: Term): Term {
  parser.expect("IS");
  const negated = acceptNot(parser);
  const what = parser.expectAny("NULL", "TRUE", "FALSE", "UNKNOWN", "DISTINCT");
  if (what === "NULL") return callTerm(negated ? "isnotnull" : "isnull", value);
  if (what === "UNKNOWN") return callTerm(negated ? "$is_not_unknown" : "$is_unknown", value);
  if (what === "DISTINCT") parser.expect("FROM");
  const same = callTerm(
    "<=>",
    value,
    what === "DISTINCT" ? valueExpression(parser) : literalTerm(BOOLEAN, what === "TRUE"),
  );
  return negated === (what === "DISTINCT") ? same : not(same);
}

function predicate(parser: Parser, value: Term, negated: boolean): Term {
  const { key } = parser.next();
  const invert = negated ? not : (term: Term): Term => term;
  if (key === "IN") return invert(membership(parser, value));
  if (key === "RLIKE" || key === "REGEXP") return invert(callTerm("rlike", value, valueExpression(parser)));
  if (key === "BETWEEN") {
    const low = valueExpression(parser);
    parser.expect("AND");
    return invert(callTerm("between", value, low, valueExpression(parser)));
  }
  if (parser.atAny("ANY", "SOME", "ALL") && parser.peek().key === "(") {
    return quantifiedLike(parser, value, key.toLowerCase(), negated);
  }
  const args = [value, valueExpression(parser)];
  if (parser.at("ESCAPE") && startsExpression(parser, 1) && !isName(parser.peek())) {
    const keyword = parser.next();
    const escapeCharacter = text(parser);
    if (escapeCharacter.length !== 1) throw parser.error("INVALID_ESC", "ESCAPE takes exactly one character", keyword);
    args.push(literalTerm(STRING, escapeCharacter));
  }
  return invert({ kind: "call", name: key.toLowerCase(), args });
}

function membership(parser: Parser, value: Term): Term {
  if (parser.at("(", ")")) throw parser.error("INVALID_SQL_SYNTAX.EMPTY_IN_PREDICATE", "IN needs at least one value");
  // `IN ((SELECT ...))` is a list of one scalar subquery.
  const doublyBracketed = parser.at("(", "(") && parser.pastBracket(1) + 1 === parser.pastBracket();
  if (doublyBracketed || !startsQuery(parser, 1)) {
    return { kind: "call", name: "in", args: [value].concat(parser.bracketedList(expression)) };
  }
  return { kind: "subquery", form: "in", query: parser.bracketed(query), values: rowItems(value) };
}

function quantifiedLike(parser: Parser, value: Term, operator: string, negated: boolean): Term {
  const all = parser.next().key === "ALL";
  if (parser.at("(", ")")) {
    throw parser.error("INVALID_SQL_SYNTAX.EMPTY_QUANTIFIED_PATTERN", "The list needs at least one pattern");
  }
  const patterns = parser.bracketedList(expression);
  if (!patterns.every((pattern) => pattern.kind === "literal" && pattern.type.kind === "string")) {
    return patterns
      .map((pattern): Term => (negated ? not(callTerm(operator, value, pattern)) : callTerm(operator, value, pattern)))
      .reduce((left, right) => callTerm(all ? "and" : "or", left, right));
  }
  const args = [value, ...patterns].map((term) => (operator === "ilike" ? callTerm("lower", term) : term));
  return { kind: "call", name: `$${negated ? "not_" : ""}like_${all ? "all" : "any"}`, args };
}

const COMPARISON = 1;

/** Each operator's binding strength and function. All of them group to the left. */
const OPERATORS = new Map<string, readonly [number, string]>([
  ["=", [COMPARISON, "="]],
  ["==", [COMPARISON, "="]],
  ["<=>", [COMPARISON, "<=>"]],
  ["<>", [COMPARISON, "!="]],
  ["!=", [COMPARISON, "!="]],
  ["<", [COMPARISON, "<"]],
  ["<=", [COMPARISON, "<="]],
  ["!>", [COMPARISON, "<="]],
  [">", [COMPARISON, ">"]],
  [">=", [COMPARISON, ">="]],
  ["!<", [COMPARISON, ">="]],
  ["|", [2, "|"]],
  ["^", [3, "^"]],
  ["&", [4, "&"]],
  ["<<", [5, "<<"]],
  [">>", [5, ">>"]],
  [">>>", [5, ">>>"]],
  ["+", [6, "+"]],
  ["-", [6, "-"]],
  ["||", [6, "concat"]],
  ["*", [7, "*"]],
  ["/", [7, "/"]],
  ["%", [7, "%"]],
  ["DIV", [7, "div"]],
]);

/** An expression with no predicate and no logical operator outside brackets. */
export const valueExpression = (parser: Parser): Term => operation(parser, COMPARISON);

function operation(parser: Parser, weakest: number): Term {
  const first = parser.token;
  let left = parser.located(first, unary(parser));
  for (;;) {
    const operator = OPERATORS.get(parser.token.key);
    if (!operator || operator[0] < weakest || startsPipe(parser)) return left;
    if (parser.at("DIV") && !startsExpression(parser, 1)) return left;
    parser.next();
    const [strength, functionName] = operator;
    const right = operation(parser, strength + 1);
    const term = functionName === "!=" ? not(callTerm("=", left, right)) : callTerm(functionName, left, right);
    left = parser.located(first, term);
  }
}

function unary(parser: Parser): Term {
  // The sign belongs to the number, so that -2147483648 is an INT.
  if (parser.at("-") && parser.peek().kind === "number") return primary(parser);
  const sign = parser.acceptAny("-", "+", "~");
  if (!sign) return primary(parser);
  return callTerm(
    sign === "-" ? "$minus" : sign === "+" ? "positive" : "~",
    nested("maxExpressionDepth", () => unary(parser)),
  );
}

/** An expression with its alias, or with a generator's bracketed aliases. */
export function namedExpression(parser: Parser): Term {
  parser.selectListDepth++;
  const child = expression(parser);
  parser.selectListDepth--;
  const aliased = parser.accept("AS") || (isName(parser.token) && !startsClause(parser)) || parser.at("(");
  return aliased ? { kind: "alias", child, names: parser.at("(") ? nameList(parser) : [name(parser)] } : child;
}

export function sortItem(parser: Parser): SortTerm {
  const child = expression(parser);
  const descending = parser.acceptAny("ASC", "DESC") === "DESC";
  const nullsFirst = parser.accept("NULLS") ? parser.expectAny("FIRST", "LAST") === "FIRST" : !descending;
  return { kind: "sortOrder", child, descending, nullsFirst };
}
