import { analysisError } from "../errors/error.ts";
import type { Grouping } from "../plan/unresolved.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import { expression } from "./expressions.ts";
import type { Parser } from "./parser.ts";

type Keys = readonly Term[];

/** A part of a GROUP BY: the keys that it mentions, and the sets of them that it stands for. */
interface Element {
  readonly keys: Keys;
  readonly sets: readonly Keys[];
}

/** `grouping_id()` has a bit for each key. */
const MAX_KEYS = 64;
const MAX_SETS = 1 << 16;

export function groupBy(parser: Parser): Grouping {
  parser.expect("GROUP", "BY");
  const key = keyReader(parser);
  let analytic = false;
  const elements = parser.list((): Element => {
    if (!atAnalytics(parser)) return single([key()]);
    analytic = true;
    return analytics(parser, key);
  });
  const keys = elements.flatMap((element) => element.keys);
  if (analytic) return sets(keys, product(elements.map((element) => element.sets)));

  const alone = keys.map((term) => [term]);
  if (parser.accept("WITH"))
    return sets(keys, parser.expectAny("ROLLUP", "CUBE") === "CUBE" ? cube(alone) : rollup(alone));
  if (parser.at("GROUPING", "SETS")) return sets(keys, analytics(parser, key).sets);
  const [first] = keys;
  const all = keys.length === 1 && first.kind === "name" && first.parts.join(".").toUpperCase() === "ALL";
  return all ? { kind: "all" } : { kind: "plain", keys };
}

/** Gives the same term for the same text, so that keys compare by identity. */
function keyReader(parser: Parser): () => Term {
  const known = new Map<string, Term>();
  return () => {
    const first = parser.token;
    const term = expression(parser);
    const text = parser.textFrom(first);
    if (!known.has(text) || text.includes("?")) known.set(text, term);
    return known.get(text) as Term;
  };
}

const single = (keys: Keys): Element => ({ keys, sets: [keys] });

export const atAnalytics = (parser: Parser): boolean =>
  parser.at("ROLLUP", "(") || parser.at("CUBE", "(") || parser.at("GROUPING", "SETS");

function analytics(parser: Parser, key: () => Term): Element {
  const keyword = parser.next();
  if (parser.accept("SETS")) {
    const elements = parser.bracketedList(() =>
      atAnalytics(parser) ? analytics(parser, key) : single(keySet(parser, key)),
    );
    return { keys: elements.flatMap((element) => element.keys), sets: elements.flatMap((element) => element.sets) };
  }
  const parts = parser.bracketedList(() => keySet(parser, key));
  if (parts.some((part) => part.length === 0)) {
    throw parser.error("_LEGACY_ERROR_TEMP_0051", `${keyword.key} cannot hold an empty set`, keyword);
  }
  return { keys: parts.flat(), sets: keyword.key === "CUBE" ? cube(parts) : rollup(parts) };
}

/** `(a, b)`, `()` or one expression, which may itself begin with a bracket. */
function keySet(parser: Parser, key: () => Term): Keys {
  const bracketed = parser.at("(") && [",", ")"].includes(parser.peek(parser.pastBracket()).key);
  return bracketed ? parser.bracketedList(key, true) : [key()];
}

const rollup = (parts: readonly Keys[]): Keys[] => [
  ...parts.map((_, i) => parts.slice(0, parts.length - i).flat()),
  [],
];

const cube = (parts: readonly Keys[]): Keys[] => product(parts.map((part) => [part, []]));

function product(factors: readonly (readonly Keys[])[]): Keys[] {
  if (factors.reduce((count, factor) => count * factor.length, 1) > MAX_SETS) {
    throw analysisError("GROUPING_SIZE_LIMIT_EXCEEDED", `A GROUP BY may stand for at most ${MAX_SETS} grouping sets.`);
  }
  return factors.reduce<Keys[]>(
    (heads, tails) => heads.flatMap((head) => tails.map((tail) => [...head, ...tail])),
    [[]],
  );
}

function sets(mentioned: Keys, all: readonly Keys[]): Grouping {
  const keys = [...new Set(mentioned)];
  if (keys.length > MAX_KEYS) {
    throw analysisError("GROUPING_SIZE_LIMIT_EXCEEDED", `Grouping sets may have at most ${MAX_KEYS} keys.`);
  }
  return { kind: "sets", keys, sets: all };
}
