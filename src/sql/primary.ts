import { analysisError } from "../errors/error.ts";
import { aliasTerm, callTerm, literalTerm, type StarTerm, type Term } from "../plan/unresolved-expression.ts";
import { STRING } from "../types/data-type.ts";
import { functionCall, specialCall } from "./calls.ts";
import { dataType } from "./data-types.ts";
import { expression, namedExpression, valueExpression } from "./expressions.ts";
import { integer, optionalLiteral, text } from "./literals.ts";
import { isName, startsExpression, startsQuery } from "./lookahead.ts";
import { name, nameList, nameParts, plainName, qualifiedName } from "./names.ts";
import { atMarker, marker } from "./parameters.ts";
import type { Parser } from "./parser.ts";
import { query } from "./query.ts";

/** An operand with what follows it: `.field`, `[index]`, `::type`, `:path` and COLLATE. */
export function primary(parser: Parser): Term {
  const first = parser.token;
  let term = atom(parser);
  for (;;) {
    if (parser.accept("[")) {
      term = { kind: "extract", child: term, key: valueExpression(parser) };
      parser.expect("]");
    } else if (parser.accept(".")) {
      term = nameParts(parser).reduce(member, term);
    } else if (parser.accept("::")) {
      term = { kind: "cast", child: term, type: dataType(parser) };
    } else if (parser.accept(":")) {
      term = variantPath(parser, term);
    } else if (parser.at("COLLATE") && isName(parser.peek()) && startsExpression(parser, 1)) {
      parser.next();
      term = callTerm("collate", term, literalTerm(STRING, qualifiedName(parser).join(".")));
    } else {
      return parser.located(first, term);
    }
  }
}

function member(child: Term, fieldName: string): Term {
  if (child.kind === "name") return { kind: "name", parts: [...child.parts, fieldName] };
  return fieldOf(child, fieldName);
}

const fieldOf = (child: Term, name: string): Term => ({ kind: "extract", child, key: literalTerm(STRING, name) });

function atom(parser: Parser): Term {
  if (parser.at("(")) return bracketedTerm(parser);
  if (parser.accept("*")) return star(parser, []);
  if (atMarker(parser)) {
    const continues = parser.peek(parser.at("?") ? 1 : 2).kind === "string";
    return continues ? literalTerm(STRING, text(parser)) : marker(parser);
  }
  if (parser.at("CASE") && (parser.peek().key === "WHEN" || startsCaseOperand(parser))) return caseTerm(parser);
  const term = optionalLiteral(parser) ?? specialCall(parser);
  if (term) return term;
  if (!isName(parser.token)) throw parser.unexpected("an expression");
  if (parser.peek().key === "->") return lambda(parser, [name(parser)]);
  return reference(parser);
}

function startsCaseOperand(parser: Parser): boolean {
  const word = parser.peek().key;
  return startsExpression(parser, 1) && !["AS", "IS", "IN", "AND", "OR", "THEN", "END", "*"].includes(word);
}

/** A column, a star or a call, which all begin with a dotted name. */
function reference(parser: Parser): Term {
  let last = parser.token;
  const isClause = parser.at("IDENTIFIER", "(");
  const parts = nameParts(parser);
  const head = [...parts];
  while (parser.accept(".")) {
    if (parser.accept("*")) return star(parser, parts);
    last = parser.token;
    parts.push(...nameParts(parser));
  }
  if (parser.at("(")) return functionCall(parser, parts);
  // What follows IDENTIFIER('a') is a field of the column a, and never a column of the table a.
  if (isClause) return parts.slice(head.length).reduce(fieldOf, { kind: "name", parts: head });
  const pattern = parts[parts.length - 1];
  const mayBePattern = parser.settings.quotedRegexColumnNames && parser.selectListDepth > 0 && last.kind === "quoted";
  if (mayBePattern && /[^\p{L}\d_]/u.test(pattern)) {
    return { kind: "regex", pattern, qualifier: parts.length > 1 ? parts.slice(0, -1).join(".") : undefined };
  }
  return { kind: "name", parts };
}

function star(parser: Parser, target: readonly string[]): StarTerm {
  if (!parser.at("EXCEPT", "(") || startsQuery(parser, 2)) return { kind: "star", target };
  parser.next();
  return { kind: "star", target, except: parser.bracketedList(qualifiedName) };
}

function lambda(parser: Parser, parameters: readonly string[]): Term {
  parser.expect("->");
  return { kind: "lambda", parameters, body: expression(parser) };
}

function bracketedTerm(parser: Parser): Term {
  if (parser.peek(parser.pastBracket()).key === "->") return lambda(parser, nameList(parser));
  if (startsQuery(parser, 1)) return { kind: "subquery", form: "scalar", query: parser.bracketed(query), values: [] };
  parser.expect("(");
  const first = expression(parser);
  if (parser.accept(")")) return first;
  const items = [parser.accept("AS") || isName(parser.token) ? aliasTerm(first, name(parser)) : first];
  if (!parser.accept(",")) throw parser.unexpected(items[0] === first ? ")" : ",");
  const args = items.concat(parser.list(namedExpression));
  parser.expect(")");
  return { kind: "call", name: "$row", args };
}

/** The values of `(a, b)` or `STRUCT(a, b)`. Any other term is a row of one. */
export function rowItems(term: Term): readonly Term[] {
  if (term.kind !== "call" || (term.name !== "$row" && term.name !== "struct")) return [term];
  return term.args.map((item) => (item.kind === "alias" ? item.child : item));
}

function caseTerm(parser: Parser): Term {
  parser.expect("CASE");
  const operand = parser.at("WHEN") ? undefined : expression(parser);
  const args: Term[] = [];
  do {
    parser.expect("WHEN");
    const condition = expression(parser);
    parser.expect("THEN");
    args.push(operand ? callTerm("=", operand, condition) : condition, expression(parser));
  } while (parser.at("WHEN"));
  if (parser.accept("ELSE")) args.push(expression(parser));
  parser.expect("END");
  return { kind: "call", name: "when", args };
}

/** `v:a.b[0]['c']`, which is named after its last field. */
function variantPath(parser: Parser, variant: Term): Term {
  let path = "$";
  let lastField: string | undefined;
  const field = (key: string, bracketed: boolean): void => {
    lastField = key;
    path += bracketed ? (key.includes("'") ? `["${key}"]` : `['${key}']`) : `.${key}`;
  };
  if (!parser.at("[")) field(plainName(parser), false);
  while (parser.atAny(".", "[")) {
    if (parser.next().key === ".") {
      field(plainName(parser), false);
    } else {
      if (parser.token.kind === "number") path += `[${integer(parser)}]`;
      else field(isName(parser.token) ? plainName(parser) : text(parser), true);
      parser.expect("]");
    }
  }
  if (variant.kind === "literal")
    throw analysisError("COLUMN_IS_NOT_VARIANT_TYPE", "Only a variant can stand before `:`.");
  const value = callTerm("variant_get", variant, literalTerm(STRING, path));
  return lastField === undefined ? value : aliasTerm(value, lastField);
}
