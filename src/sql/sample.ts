import { notSupported } from "../errors/error.ts";
import type { Relation } from "../plan/unresolved.ts";
import { expression } from "./expressions.ts";
import { integer } from "./literals.ts";
import type { Parser } from "./parser.ts";

const ROUNDING_TOLERANCE = 1e-6;

/** Reads a TABLESAMPLE clause, if there is one, and gives what applies it. */
export function optionalSample(parser: Parser): (input: Relation) => Relation {
  if (parser.at("TABLESAMPLE", "SYSTEM")) throw notSupported("TABLESAMPLE SYSTEM", "Leave out SYSTEM to sample rows.");
  if (!parser.accept("TABLESAMPLE", "(") && !parser.accept("TABLESAMPLE", "BERNOULLI", "(")) return (input) => input;
  const first = parser.token;
  if (parser.at(")")) throw parser.error("_LEGACY_ERROR_TEMP_0014", "TABLESAMPLE needs a size");
  const fraction = optionalFraction(parser);
  const count = fraction === undefined ? expression(parser) : undefined;
  if (count && !parser.accept("ROWS")) {
    const condition = /^\d+[bkmg]$/i.test(first.text) ? "_LEGACY_ERROR_TEMP_0015" : "_LEGACY_ERROR_TEMP_0016";
    throw parser.error(condition, "A sample's size is n PERCENT, n ROWS or BUCKET m OUT OF n", first);
  }
  parser.expect(")");
  const seed =
    parser.at("REPEATABLE", "(") && parser.accept("REPEATABLE") ? BigInt(parser.bracketed(integer)) : undefined;
  if (count) return (input) => ({ kind: "limit", input, count });
  const upper = fraction as number;
  if (!(upper >= -ROUNDING_TOLERANCE && upper <= 1 + ROUNDING_TOLERANCE)) {
    throw parser.error("INVALID_TABLESAMPLE_FRACTION", `A sample's share must be from 0 to 1, not ${upper}`, first);
  }
  return (input) => ({ kind: "sample", input, lower: 0, upper, withReplacement: false, seed });
}

function optionalFraction(parser: Parser): number | undefined {
  if (parser.accept("BUCKET")) {
    const bucket = integer(parser);
    parser.expect("OUT", "OF");
    const buckets = integer(parser);
    if (parser.at("ON")) throw parser.error("_LEGACY_ERROR_TEMP_0015", "A sample by BUCKET takes no ON");
    return bucket / buckets;
  }
  if (parser.peek(parser.at("-") ? 2 : 1).key !== "PERCENT") return undefined;
  const sign = parser.accept("-") ? -1 : 1;
  const percentage = Number(parser.token.text);
  if (Number.isNaN(percentage)) throw parser.unexpected("a number");
  parser.position += 2;
  return (sign * percentage) / 100;
}
