import type { PivotEntry, Relation } from "../plan/unresolved.ts";
import { nameTerm, type Term } from "../plan/unresolved-expression.ts";
import { expression, namedExpression } from "./expressions.ts";
import { name, nameList, optionalAlias, optionalTableAlias, qualifiedName } from "./names.ts";
import type { Parser } from "./parser.ts";
import { rowItems } from "./primary.ts";

export function pivotOrUnpivot(parser: Parser, input: Relation): Relation {
  return parser.expectAny("PIVOT", "UNPIVOT") === "PIVOT" ? pivot(parser, input) : unpivot(parser, input);
}

function pivot(parser: Parser, input: Relation): Relation {
  parser.expect("(");
  const aggregates = parser.list(namedExpression);
  parser.expect("FOR");
  const columns = (parser.at("(") ? nameList(parser) : [name(parser)]).map((column) => nameTerm(column));
  parser.expect("IN");
  const values = parser.bracketedList((): PivotEntry => {
    const value = expression(parser);
    return { terms: columns.length > 1 ? rowItems(value) : [value], alias: optionalAlias(parser) };
  });
  parser.expect(")");
  return withAlias(parser, { kind: "pivot", input, aggregates, columns, values });
}

function unpivot(parser: Parser, input: Relation): Relation {
  const nulls = parser.acceptAny("INCLUDE", "EXCLUDE");
  if (nulls) parser.expect("NULLS");
  parser.expect("(");
  const several = parser.at("(");
  const valueNames = several ? nameList(parser) : [name(parser)];
  parser.expect("FOR");
  const variableName = name(parser);
  parser.expect("IN");
  const column = (): Term => nameTerm(...qualifiedName(parser));
  const values = parser.bracketedList(
    (): PivotEntry => ({ terms: several ? parser.bracketedList(column) : [column()], alias: optionalAlias(parser) }),
  );
  parser.expect(")");
  return withAlias(parser, {
    kind: "unpivot",
    input,
    values,
    variableName,
    valueNames,
    includeNulls: nulls === "INCLUDE",
  });
}

function withAlias(parser: Parser, input: Relation): Relation {
  const alias = optionalTableAlias(parser);
  return alias ? { kind: "alias", input, ...alias } : input;
}
