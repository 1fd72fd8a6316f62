import type { Command } from "../../plan/commands.ts";
import { aliasTerm, type Term } from "../../plan/unresolved-expression.ts";
import { dataType } from "../data-types.ts";
import { expression, namedExpression } from "../expressions.ts";
import { isName } from "../lookahead.ts";
import { qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { query } from "../query.ts";

export function declare(parser: Parser): Command {
  const replace = parser.accept("OR", "REPLACE");
  if (isName(parser.peek())) parser.acceptAny("VARIABLE", "VAR");
  const names = parser.list(qualifiedName);
  if (parser.atEnd) {
    throw parser.error("INVALID_SQL_SYNTAX.VARIABLE_TYPE_OR_DEFAULT_REQUIRED", "A variable needs a type or a value");
  }
  if (parser.at("NOT")) throw parser.unexpected();
  const type = parser.atAny("DEFAULT", "=") ? undefined : dataType(parser);
  return { kind: "declare", names, replace, type, initial: parser.acceptAny("DEFAULT", "=") && expression(parser) };
}

/** `a = 1, b = 2`, or `(a, b) = (query)`. */
export function setVariables(parser: Parser): Command {
  if (parser.at("(", ")")) throw parser.error("INVALID_SET_SYNTAX", "Name the variables to set");
  if (parser.at("(")) {
    const names = parser.bracketedList(qualifiedName);
    parser.expect("=");
    return { kind: "setVariables", names, query: parser.bracketed(query) };
  }
  const items: Term[] = [];
  const names = parser.list(() => {
    const name = qualifiedName(parser);
    parser.expect("=");
    items.push(expression(parser));
    return name;
  });
  // As in Spark, a later value sees an earlier one as a lateral alias, unless that is a mere name.
  const named = items.map((item, i) =>
    i === items.length - 1 || item.kind === "name" ? item : aliasTerm(item, names[i][names[i].length - 1]),
  );
  return { kind: "setVariables", names, query: { kind: "select", input: { kind: "oneRow" }, items: named } };
}

export function executeImmediate(parser: Parser): Command {
  parser.expect("IMMEDIATE");
  const text = expression(parser);
  const into = parser.accept("INTO") ? parser.list(qualifiedName) : undefined;
  const first = parser.token;
  let args: readonly Term[] = [];
  if (parser.accept("USING")) {
    const isBracketed =
      parser.at("(") &&
      parser.peek().key !== "SELECT" &&
      ["end", ";"].includes(parser.peek(parser.pastBracket()).key || "end");
    args = isBracketed ? parser.bracketedList(namedExpression) : parser.list(namedExpression);
  }
  const aliases = args.flatMap((arg) => (arg.kind === "alias" ? arg.names : []));
  if (new Set(aliases).size < aliases.length) {
    throw parser.error("EXEC_IMMEDIATE_DUPLICATE_ARGUMENT_ALIASES", "Two arguments have the same name", first);
  }
  return { kind: "executeImmediate", text, into, args };
}
