import type { BoundTerm, WindowSpec } from "../plan/unresolved-expression.ts";
import { expression, sortItem } from "./expressions.ts";
import { acceptClause, isName } from "./lookahead.ts";
import { name } from "./names.ts";
import type { Parser } from "./parser.ts";

/** A window in brackets, or the name of one. */
export function windowReference(parser: Parser): WindowSpec | string {
  if (!parser.at("(")) return name(parser);
  const named = isName(parser.peek()) && (parser.peek(2).key === ")" || parser.peek().key === "IDENTIFIER");
  return parser.bracketed<WindowSpec | string>(named ? name : windowSpec);
}

function windowSpec(parser: Parser): WindowSpec {
  const clustered = parser.at("CLUSTER", "BY");
  const partitioned =
    parser.accept("CLUSTER", "BY") || parser.accept("PARTITION", "BY") || parser.accept("DISTRIBUTE", "BY");
  const partitionBy = partitioned ? parser.list(expression) : [];
  const ordered = !clustered && (parser.accept("ORDER", "BY") || parser.accept("SORT", "BY"));
  const orderBy = ordered ? parser.list(sortItem) : [];
  const keyword = parser.acceptAny("ROWS", "RANGE");
  if (!keyword) return { partitionBy, orderBy };
  const between = parser.accept("BETWEEN");
  const lower = bound(parser);
  if (between) parser.expect("AND");
  const upper: BoundTerm = between ? bound(parser) : { kind: "current" };
  return { partitionBy, orderBy, frame: { unit: keyword === "ROWS" ? "rows" : "range", lower, upper } };
}

function bound(parser: Parser): BoundTerm {
  if (parser.accept("UNBOUNDED", "PRECEDING")) return { kind: "unboundedPreceding" };
  if (parser.accept("UNBOUNDED", "FOLLOWING")) return { kind: "unboundedFollowing" };
  if (parser.accept("CURRENT", "ROW")) return { kind: "current" };
  const first = parser.token;
  const offset = expression(parser);
  if (offset.kind === "name" || offset.kind === "subquery") {
    throw parser.error("INVALID_SQL_SYNTAX.INVALID_WINDOW_FRAME_BOUND", "A frame's bound must be a constant", first);
  }
  return { kind: parser.expectAny("PRECEDING", "FOLLOWING") === "PRECEDING" ? "preceding" : "following", offset };
}

/** `WINDOW w AS (...), v AS w`. */
export function optionalWindowClause(parser: Parser): Map<string, WindowSpec> | undefined {
  const keyword = parser.token;
  if (!acceptClause(parser, "WINDOW")) return undefined;
  const fault = (condition: string, message: string): Error =>
    parser.error(`INVALID_SQL_SYNTAX.${condition}`, message, keyword);
  const written = new Map<string, WindowSpec | string>();
  parser.list(() => {
    const windowName = name(parser);
    if (written.has(windowName))
      throw fault("REPETITIVE_WINDOW_DEFINITION", `The window ${windowName} is defined twice`);
    parser.expect("AS");
    written.set(windowName, windowReference(parser));
  });
  const windows = new Map<string, WindowSpec>();
  for (const [windowName, definition] of written) {
    const spec = typeof definition === "string" ? written.get(definition) : definition;
    if (spec === undefined) throw fault("UNRESOLVED_WINDOW_REFERENCE", `There is no window ${definition}`);
    if (typeof spec === "string")
      throw fault("INVALID_WINDOW_REFERENCE", `The window ${definition} only names another`);
    windows.set(windowName, spec);
  }
  return windows;
}
