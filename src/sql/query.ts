import { nested } from "../config/limits.ts";
import type { CommonTable, Relation } from "../plan/unresolved.ts";
import type { SortTerm, Term, WindowSpec } from "../plan/unresolved-expression.ts";
import { expression, sortItem } from "./expressions.ts";
import { fromClause, inlineTable } from "./from.ts";
import { integer } from "./literals.ts";
import { acceptClause, atClause, isName, SET_OPERATORS, startsPipe, startsQuery } from "./lookahead.ts";
import { name, nameList, qualifiedName } from "./names.ts";
import type { Parser } from "./parser.ts";
import { pipeOperator } from "./pipes.ts";
import { selectQuery } from "./select.ts";
import { optionalWindowClause } from "./windows.ts";

export function query(parser: Parser): Relation {
  return nested("maxExpressionDepth", () => commonTables(parser)(queryBody(parser, queryPrimary(parser))));
}

/** The rest of a query whose first operand has been read. */
export function queryBody(parser: Parser, first: Relation): Relation {
  let result = unions(parser, intersections(parser, first));
  while (startsPipe(parser)) {
    parser.next();
    result = unions(parser, intersections(parser, pipeOperator(parser, result)));
  }
  return organized(result, organization(parser));
}

/** Reads a WITH clause, if there is one, and gives what puts it around a query. */
export function commonTables(parser: Parser): (input: Relation) => Relation {
  const keyword = parser.token;
  if (!parser.accept("WITH")) return (input) => input;
  const recursive =
    parser.at("RECURSIVE") && isName(parser.peek()) && parser.peek().key !== "AS" && parser.accept("RECURSIVE");
  const tables = parser.list(() => commonTable(parser, recursive));
  const seen = new Set<string>();
  for (const table of tables) {
    if (seen.has(table.name.toLowerCase())) {
      throw parser.error("DUPLICATED_CTE_NAMES", `WITH defines ${table.name} twice`, keyword);
    }
    seen.add(table.name.toLowerCase());
  }
  return (input) => ({ kind: "with", input, tables, recursive });
}

function commonTable(parser: Parser, recursive: boolean): CommonTable {
  const tableName = name(parser);
  const columns = parser.at("(") && !startsQuery(parser, 1) ? nameList(parser) : undefined;
  if (parser.at("MAX") && !recursive)
    throw parser.error("_LEGACY_ERROR_TEMP_0035", "MAX RECURSION LEVEL needs WITH RECURSIVE");
  const maxRecursion = parser.accept("MAX", "RECURSION", "LEVEL") ? integer(parser) : undefined;
  parser.accept("AS");
  return { name: tableName, columns, maxRecursion, query: parser.bracketed(query) };
}

// INTERSECT binds more tightly than UNION and EXCEPT.
function unions(parser: Parser, first: Relation): Relation {
  let left = first;
  while (parser.atAny(...SET_OPERATORS)) {
    left = setOperation(parser, left, () => intersections(parser, queryPrimary(parser)));
  }
  return left;
}

function intersections(parser: Parser, first: Relation): Relation {
  let left = first;
  while (parser.at("INTERSECT") && !parser.settings.flatSetOperations) left = setOperation(parser, left, queryPrimary);
  return left;
}

export function setOperation(parser: Parser, left: Relation, operand: (parser: Parser) => Relation): Relation {
  const { key } = parser.next();
  const operation = key === "UNION" ? "union" : key === "INTERSECT" ? "intersect" : "except";
  const all = parser.acceptAny("ALL", "DISTINCT") === "ALL";
  return { kind: "setOperation", operation, all, left, right: operand(parser) };
}

export function queryPrimary(parser: Parser): Relation {
  if (parser.at("SELECT")) return selectQuery(parser);
  if (parser.at("VALUES")) return inlineTable(parser);
  if (parser.at("(")) return parser.bracketed(query);
  if (parser.accept("TABLE")) return { kind: "table", name: qualifiedName(parser) };
  if (parser.at("FROM")) return selectsAfterFrom(parser, fromClause(parser));
  throw parser.unexpected("a query");
}

/** `FROM t`, `FROM t SELECT a`, and `FROM t SELECT a SELECT b`, which is a union. */
export function selectsAfterFrom(parser: Parser, source: Relation): Relation {
  let result: Relation | undefined;
  while (atClause(parser, "SELECT")) {
    const right = organized(selectQuery(parser, source), organization(parser));
    result = result ? { kind: "setOperation", operation: "union", all: true, left: result, right } : right;
  }
  return result ?? source;
}

/** The clauses that end a query. */
export interface Organization {
  readonly orderBy?: readonly SortTerm[];
  readonly clusterBy?: readonly Term[];
  readonly distributeBy?: readonly Term[];
  readonly sortBy?: readonly SortTerm[];
  readonly windows?: ReadonlyMap<string, WindowSpec>;
  readonly limit?: Term | "all";
  readonly offset?: Term;
}

export function organization(parser: Parser): Organization {
  const first = parser.token;
  const orderBy = parser.accept("ORDER", "BY") ? parser.list(sortItem) : undefined;
  const clusterBy = parser.accept("CLUSTER", "BY") ? parser.list(expression) : undefined;
  const distributeBy = parser.accept("DISTRIBUTE", "BY") ? parser.list(expression) : undefined;
  const sortBy = parser.accept("SORT", "BY") ? parser.list(sortItem) : undefined;
  if ([orderBy, clusterBy, distributeBy ?? sortBy].filter(Boolean).length > 1) {
    const message = "Of ORDER BY, CLUSTER BY, DISTRIBUTE BY and SORT BY, only the last two go together";
    throw parser.error("UNSUPPORTED_FEATURE.COMBINATION_QUERY_RESULT_CLAUSES", message, first);
  }
  const windows = optionalWindowClause(parser);
  const limit = parser.accept("LIMIT") ? (parser.accept("ALL") ? "all" : expression(parser)) : undefined;
  const offset = acceptClause(parser, "OFFSET") ? expression(parser) : undefined;
  return { orderBy, clusterBy, distributeBy, sortBy, windows, limit, offset };
}

export function organized(source: Relation, clauses: Organization): Relation {
  const { orderBy, clusterBy, distributeBy, sortBy, windows, limit, offset } = clauses;
  let input = windows ? withWindows(source, windows) : source;
  const keys = clusterBy ?? distributeBy;
  if (keys) input = { kind: "repartition", input, keys, shuffle: true };
  const order =
    orderBy ??
    sortBy ??
    clusterBy?.map((child): SortTerm => ({ kind: "sortOrder", child, descending: false, nullsFirst: true }));
  if (order) input = { kind: "sort", input, order, global: orderBy !== undefined };
  if (offset) input = { kind: "offset", input, count: offset };
  return limit ? { kind: "limit", input, count: limit === "all" ? undefined : limit } : input;
}

/** A WINDOW clause after ORDER BY belongs to the SELECTs before it. */
function withWindows(relation: Relation, windows: ReadonlyMap<string, WindowSpec>): Relation {
  switch (relation.kind) {
    case "select":
      // A piped SELECT with a WINDOW clause must define there all that it uses.
      if (relation.input.kind === "boundary" && relation.windows) return relation;
      return { ...relation, windows: new Map([...windows, ...(relation.windows ?? [])]) };
    case "hint":
      return { ...relation, input: withWindows(relation.input, windows) };
    case "setOperation":
      return { ...relation, left: withWindows(relation.left, windows), right: withWindows(relation.right, windows) };
    default:
      return relation;
  }
}
