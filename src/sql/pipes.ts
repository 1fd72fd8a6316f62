import type { Relation } from "../plan/unresolved.ts";
import { type AliasTerm, aliasTerm, type Term } from "../plan/unresolved-expression.ts";
import { expression, namedExpression } from "./expressions.ts";
import { atJoin, join } from "./from.ts";
import { atAnalytics, groupBy } from "./grouping.ts";
import { atClause, SET_OPERATORS, startsExpression, startsPipe } from "./lookahead.ts";
import { name, qualifiedName } from "./names.ts";
import type { Parser } from "./parser.ts";
import { pivotOrUnpivot } from "./pivot.ts";
import { organization, organized, queryPrimary, setOperation } from "./query.ts";
import { optionalSample } from "./sample.ts";
import { hinted, selectList } from "./select.ts";
import { optionalWindowClause } from "./windows.ts";

/** What follows one `|>`. */
export function pipeOperator(parser: Parser, previous: Relation): Relation {
  const input: Relation = { kind: "boundary", input: previous };
  if (parser.at("SELECT")) return select(parser, input);
  if (parser.accept("EXTEND")) return { kind: "pipeExtend", input, items: parser.list(namedExpression) };
  if (parser.accept("SET")) return { kind: "pipeSet", input, columns: parser.list(assignment) };
  if (parser.accept("DROP")) return { kind: "pipeDrop", input, names: parser.list(qualifiedName) };
  if (parser.accept("AS")) return { kind: "alias", input, name: name(parser) };
  if (parser.accept("WHERE")) return where(parser, input);
  if (parser.atAny("PIVOT", "UNPIVOT")) return reshape(parser, input);
  if (parser.at("TABLESAMPLE")) return optionalSample(parser)(input);
  if (parser.atAny(...SET_OPERATORS)) return setOperation(parser, input, queryPrimary);
  if (parser.at("AGGREGATE")) return aggregate(parser, input);
  if (atJoin(parser)) return join(parser, input);
  return resultClause(parser, input);
}

function select(parser: Parser, input: Relation): Relation {
  const { hints, distinct, items } = selectList(parser);
  const grouping = parser.at("GROUP") ? groupBy(parser) : undefined;
  return hinted(
    { kind: "select", input, items, distinct, groupBy: grouping, windows: optionalWindowClause(parser) },
    hints,
  );
}

function assignment(parser: Parser): AliasTerm {
  const first = parser.token;
  const parts = qualifiedName(parser);
  if (parts.length > 1) throw parser.error("_LEGACY_ERROR_TEMP_0035", "|> SET assigns to whole columns only", first);
  parser.expect("=");
  return aliasTerm(expression(parser), parts[0]);
}

function where(parser: Parser, input: Relation): Relation {
  const condition = expression(parser);
  if (atClause(parser, "WINDOW")) {
    throw parser.error("NOT_ALLOWED_IN_PIPE_OPERATOR_WHERE.WINDOW_CLAUSE", "|> WHERE takes no WINDOW clause");
  }
  return { kind: "filter", input, condition };
}

function reshape(parser: Parser, input: Relation): Relation {
  const other = parser.at("PIVOT") ? "UNPIVOT" : "PIVOT";
  const result = pivotOrUnpivot(parser, input);
  if (parser.at(other)) throw parser.error("NOT_ALLOWED_IN_FROM.UNPIVOT_WITH_PIVOT", `Put |> before ${other}`);
  return result;
}

function aggregate(parser: Parser, input: Relation): Relation {
  const keyword = parser.next();
  const hasAggregates = startsExpression(parser, 0) && !parser.at("GROUP", "BY") && !startsPipe(parser);
  const aggregates = hasAggregates ? parser.list(namedExpression) : [];
  const refusal = (form: string): Error =>
    parser.error(
      "UNSUPPORTED_FEATURE.PIPE_OPERATOR_AGGREGATE_UNSUPPORTED_CASE",
      `|> AGGREGATE does not take ${form}`,
      keyword,
    );
  const key = (): Term => {
    if (atAnalytics(parser)) throw refusal("grouping sets");
    const term = namedExpression(parser);
    if (term.kind === "name" && term.parts.join(".").toUpperCase() === "ALL") throw refusal("GROUP BY ALL");
    return term;
  };
  const keys = parser.accept("GROUP", "BY") ? parser.list(key) : [];
  if (parser.at("WITH") || atAnalytics(parser)) throw refusal("grouping sets");
  if (keys.length + aggregates.length === 0) {
    throw parser.error("_LEGACY_ERROR_TEMP_0035", "|> AGGREGATE needs an aggregate or a GROUP BY", keyword);
  }
  for (const term of [...aggregates, ...keys]) {
    const inner = term.kind === "alias" ? term.child : term;
    if (inner.kind === "window") throw refusal("window functions");
    if (inner.kind === "call" && /^grouping(_id)?$/i.test(inner.name)) throw refusal(inner.name);
  }
  return {
    kind: "aggregate",
    input,
    aggregates,
    piped: true,
    grouping: { kind: "plain", keys: keys.map(inputOrdinal) },
  };
}

/** Here GROUP BY 1 is the input's first column. */
function inputOrdinal(term: Term): Term {
  return term.kind === "literal" && term.type.kind === "int"
    ? { kind: "position", index: (term.value as number) - 1 }
    : term;
}

function resultClause(parser: Parser, input: Relation): Relation {
  const first = parser.token;
  const clauses = organization(parser);
  if (parser.token === first) throw parser.unexpected("a pipe operator");
  const ordering = clauses.orderBy ?? clauses.sortBy ?? clauses.clusterBy ?? clauses.distributeBy;
  if (clauses.windows)
    throw parser.error("UNSUPPORTED_FEATURE.CLAUSE_WITH_PIPE_OPERATORS", "WINDOW belongs to a |> SELECT", first);
  if (ordering && (clauses.limit || clauses.offset)) {
    throw parser.error("MULTIPLE_QUERY_RESULT_CLAUSES_WITH_PIPE_OPERATORS", "Put |> before LIMIT or OFFSET", first);
  }
  return organized(input, clauses);
}
