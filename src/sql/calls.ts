import { analysisError } from "../errors/error.ts";
import {
  type CallTerm,
  callTerm,
  literalTerm,
  type TableArrangement,
  type Term,
} from "../plan/unresolved-expression.ts";
import { STRING } from "../types/data-type.ts";
import { dataType } from "./data-types.ts";
import { expression, namedExpression, sortItem, valueExpression } from "./expressions.ts";
import { isName, startsExpression, startsQuery } from "./lookahead.ts";
import { name, plainName, qualifiedName } from "./names.ts";
import type { Parser } from "./parser.ts";
import { query } from "./query.ts";
import { windowReference } from "./windows.ts";

/** The function's dotted name, without a `builtin` or `session` before it. */
export function functionName(parts: readonly string[]): string {
  const qualifier = parts.slice(0, -1).join(".").toLowerCase();
  const called = /^(system\.)?(builtin|session)$/.test(qualifier) ? parts[parts.length - 1] : parts.join(".");
  // Names that begin with `$` are the engine's own.
  if (!called.includes("$")) return called;
  throw analysisError("UNRESOLVED_ROUTINE", `There is no function \`${called}\`.`, { routineName: `\`${called}\`` });
}

/** The brackets after a function's name, and the clauses after them. */
export function functionCall(parser: Parser, parts: readonly string[]): Term {
  const called = functionName(parts);
  parser.expect("(");
  const quantified = parser.atAny("DISTINCT", "ALL") && startsExpression(parser, 1);
  const distinct = quantified && parser.next().key === "DISTINCT";
  const args = parser.at(")") ? [] : parser.list(argument);
  const ignoresInside = /^(first|last|any_value)$/i.test(called) && parser.accept("IGNORE", "NULLS");
  parser.expect(")");

  let call: CallTerm = { kind: "call", name: called, args };
  if (distinct) call = { ...call, distinct };
  if (parser.accept("WITHIN", "GROUP")) {
    parser.expect("(", "ORDER", "BY");
    call = { ...call, withinGroup: parser.list(sortItem) };
    parser.expect(")");
  }
  if (parser.accept("FILTER", "(")) {
    parser.expect("WHERE");
    call = { ...call, filter: expression(parser) };
    parser.expect(")");
  }
  if (parser.accept("IGNORE", "NULLS") || ignoresInside) call = { ...call, ignoreNulls: true };
  else if (parser.accept("RESPECT", "NULLS")) call = { ...call, ignoreNulls: false };
  if (!parser.at("OVER") || !startsExpression(parser, 1)) return call;
  parser.next();
  return { kind: "window", function: call, over: windowReference(parser) };
}

function argument(parser: Parser): Term {
  if (!isName(parser.token) || parser.peek().key !== "=>") return expression(parser);
  const key = name(parser);
  parser.expect("=>");
  return { kind: "namedArgument", name: key, value: expression(parser) };
}

/** An argument of a table function, which may also be `TABLE t` or `TABLE(query)`. */
export function tableArgument(parser: Parser): Term {
  if (isName(parser.token) && parser.peek().key === "=>") {
    const key = name(parser);
    parser.expect("=>");
    return { kind: "namedArgument", name: key, value: tableArgument(parser) };
  }
  if (!parser.at("TABLE") || !(parser.peek().key === "(" || isName(parser.peek()))) return expression(parser);
  parser.next();
  const bracketed = parser.accept("(");
  const table =
    bracketed && startsQuery(parser) ? query(parser) : ({ kind: "table", name: qualifiedName(parser) } as const);
  if (bracketed) parser.expect(")");
  return { kind: "subquery", form: "table", query: table, values: [], arrangement: tableArrangement(parser) };
}

function tableArrangement(parser: Parser): TableArrangement | undefined {
  // A comma ends the argument, so several keys need brackets.
  const keys = <Key>(key: (parser: Parser) => Key): Key[] =>
    parser.at("(") ? parser.bracketedList(key) : [key(parser)];
  const single = parser.accept("WITH", "SINGLE", "PARTITION");
  if (!single && !parser.accept("PARTITION", "BY") && !parser.accept("DISTRIBUTE", "BY")) return undefined;
  const partitionBy = single ? [] : keys(expression);
  return { partitionBy, orderBy: parser.accept("ORDER", "BY") || parser.accept("SORT", "BY") ? keys(sortItem) : [] };
}

/** A call that has keywords or a type between its brackets, if one starts here. */
export function specialCall(parser: Parser): Term | undefined {
  if (parser.peek().key !== "(") return undefined;
  const inside = (parse: (parser: Parser) => Term): Term => {
    parser.next();
    return parser.bracketed(parse);
  };
  const word = parser.token.key;
  switch (word) {
    case "CAST":
    case "TRY_CAST":
      return hasKeyword(parser, "AS") ? inside(() => cast(parser, word === "TRY_CAST")) : undefined;
    case "EXISTS":
      if (!startsQuery(parser, 2)) return undefined;
      return inside(() => ({ kind: "subquery", form: "exists", query: query(parser), values: [] }));
    case "STRUCT":
      return inside(() => ({ kind: "call", name: "struct", args: parser.at(")") ? [] : parser.list(namedExpression) }));
    case "EXTRACT":
      return hasKeyword(parser, "FROM") ? inside(extract) : undefined;
    case "POSITION":
      return hasKeyword(parser, "IN") && !hasKeyword(parser, ",") ? inside(position) : undefined;
    case "SUBSTR":
    case "SUBSTRING":
      return hasKeyword(parser, "FROM", "FOR") ? inside(substring) : undefined;
    case "TRIM":
      return hasKeyword(parser, "FROM") ? inside(trim) : undefined;
    case "OVERLAY":
      return hasKeyword(parser, "PLACING") ? inside(overlay) : undefined;
    default: {
      const target = UNIT_FUNCTIONS.get(word);
      return target && hasUnit(parser) ? inside(() => unitCall(parser, target)) : undefined;
    }
  }
}

/** The keys of the call's own tokens, outside any inner brackets. */
function ownKeys(parser: Parser): string[] {
  const keys: string[] = [];
  const closer = parser.pastBracket(1) - 1;
  for (let ahead = 2; ahead < closer; ) {
    const { key } = parser.peek(ahead);
    keys.push(key);
    ahead = key === "(" ? parser.pastBracket(ahead) : ahead + 1;
  }
  return keys;
}

const hasKeyword = (parser: Parser, ...wanted: string[]): boolean =>
  ownKeys(parser).some((key) => wanted.includes(key));

function cast(parser: Parser, lenient: boolean): Term {
  const child = expression(parser);
  parser.expect("AS");
  const type = dataType(parser);
  return lenient ? { kind: "cast", child, type, mode: "try" } : { kind: "cast", child, type };
}

function extract(parser: Parser): Term {
  const field = literalTerm(STRING, plainName(parser));
  parser.expect("FROM");
  return callTerm("extract", field, valueExpression(parser));
}

function position(parser: Parser): Term {
  const sought = valueExpression(parser);
  parser.expect("IN");
  return callTerm("locate", sought, valueExpression(parser));
}

function substring(parser: Parser): Term {
  const args = [valueExpression(parser)];
  parser.expectAny("FROM", ",");
  args.push(valueExpression(parser));
  if (parser.acceptAny("FOR", ",")) args.push(valueExpression(parser));
  return callTerm("substring", ...args);
}

function trim(parser: Parser): Term {
  const side = parser.acceptAny("BOTH", "LEADING", "TRAILING");
  const characters = parser.at("FROM") ? [] : [valueExpression(parser)];
  parser.expect("FROM");
  const called = side === "LEADING" ? "ltrim" : side === "TRAILING" ? "rtrim" : "trim";
  return callTerm(called, ...characters, valueExpression(parser));
}

function overlay(parser: Parser): Term {
  const args = [valueExpression(parser)];
  for (const keyword of ["PLACING", "FROM"]) {
    parser.expect(keyword);
    args.push(valueExpression(parser));
  }
  if (parser.accept("FOR")) args.push(valueExpression(parser));
  return callTerm("overlay", ...args);
}

const UNIT_FUNCTIONS = new Map([
  ["TIMESTAMPADD", "timestampadd"],
  ["DATEADD", "timestampadd"],
  ["DATE_ADD", "timestampadd"],
  ["TIMESTAMPDIFF", "timestampdiff"],
  ["DATEDIFF", "timestampdiff"],
  ["DATE_DIFF", "timestampdiff"],
  ["TIMEDIFF", "timestampdiff"],
]);

const UNIT = /^(YEAR|QUARTER|MONTH|WEEK|DAY|DAYOFYEAR|HOUR|MINUTE|SECOND|MILLISECOND|MICROSECOND)$/;

function hasUnit(parser: Parser): boolean {
  const first = parser.peek(2);
  if (parser.peek(3).key !== "," || !(UNIT.test(first.key) || first.kind === "string")) return false;
  return ownKeys(parser).filter((key) => key === ",").length === 2;
}

function unitCall(parser: Parser, target: string): Term {
  const unit = parser.next();
  if (unit.kind === "string") {
    throw parser.error(
      "INVALID_PARAMETER_VALUE.DATETIME_UNIT",
      "The unit is a word with no quotes, such as DAY",
      unit,
      { invalidValue: unit.text },
    );
  }
  parser.expect(",");
  return callTerm(target, literalTerm(STRING, unit.text), ...parser.list(valueExpression));
}
