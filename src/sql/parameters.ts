import { analysisError } from "../errors/error.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import { isName } from "./lookahead.ts";
import { plainName } from "./names.ts";
import type { Parser } from "./parser.ts";

export const atMarker = (parser: Parser, ahead = 0): boolean =>
  parser.peek(ahead).key === "?" || (parser.peek(ahead).key === ":" && isName(parser.peek(ahead + 1)));

/** `:name` or `?`, replaced by its value. The value is a term and never text, so it cannot change the statement. */
export function marker(parser: Parser): Term {
  const { markers, bindings } = parser;
  const token = parser.next();
  const key = token.key === "?" ? markers.positional++ : plainName(parser);
  if (typeof key === "string") markers.named++;
  if (markers.named > 0 && markers.positional > 0) {
    throw analysisError("INVALID_QUERY_MIXED_QUERY_PARAMETERS", "A statement cannot use both `:name` and `?`.");
  }
  if (typeof key === "string" && bindings.refusesNames) {
    throw analysisError(
      "ALL_PARAMETERS_MUST_BE_NAMED",
      "A statement with `:name` needs a name for each of its values.",
    );
  }
  const value = typeof key === "string" ? bindings.parameters?.named.get(key) : bindings.parameters?.positional[key];
  if (!value) {
    const name = typeof key === "string" ? key : `_${token.start}`;
    const which = typeof key === "string" ? `:${key}` : `number ${key + 1}`;
    throw analysisError("UNBOUND_SQL_PARAMETER", `The parameter ${which} has no value. Give it one in \`args\`.`, {
      name,
    });
  }
  markers.taken.push({ start: token.start, end: parser.peek(-1).end, value });
  return narrowed(value);
}

/** Spark writes a parameter into the statement, so a decimal has just the digits that it needs. */
function narrowed(term: Term): Term {
  if (term.kind !== "literal" || term.type.kind !== "decimal" || term.value === null) return term;
  const digits = String(term.value).replace("-", "").length;
  return { ...term, type: { ...term.type, precision: Math.max(digits, term.type.scale) } };
}
