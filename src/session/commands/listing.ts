import { isUserError } from "../../errors/error.ts";
import { compareStrings } from "../../types/compare.ts";
import { javaRegex } from "../../types/regex/java-regex.ts";

type Pair = readonly [string, string];

export const sortedPairs = (pairs: Iterable<Pair>): Pair[] => [...pairs].sort(([a], [b]) => compareStrings(a, b));

const SECRET = /secret|password|token|access[.]?key|url/i;

/** Hides a value that Spark's default redaction would hide. */
export const redacted = ([key, value]: Pair): Pair =>
  SECRET.test(key) || SECRET.test(value) ? [key, "*********(redacted)"] : [key, value];

/** Whether the pieces are in the name in this order, with the first at its start and the last at its end. */
function hasPieces(name: string, pieces: readonly string[]): boolean {
  if (pieces.length === 1) return name === pieces[0];
  let at = name.startsWith(pieces[0]) ? pieces[0].length : -1;
  for (const piece of pieces.slice(1, -1)) {
    const found = at < 0 ? -1 : name.indexOf(piece, at);
    at = found < 0 ? -1 : found + piece.length;
  }
  return at >= 0 && name.slice(at).endsWith(pieces[pieces.length - 1]);
}

function nameTest(pattern: string): (name: string) => boolean {
  if (/^[\w*]*$/.test(pattern)) return (name) => hasPieces(name.toLowerCase(), pattern.toLowerCase().split("*"));
  try {
    const expression = javaRegex(`(?i)^(?:${pattern.replace(/\*+/g, ".*")})$`);
    return (name) => expression.test(name);
  } catch (error) {
    // Spark skips an alternative that is not a regular expression.
    if (isUserError(error)) return () => false;
    throw error;
  }
}

/** The names that a SHOW pattern picks, in order. It is regular expressions between `|`, in which `*` is any text. */
export function matchingNames(names: Iterable<string>, pattern = "*"): string[] {
  const tests = pattern.trim().split("|").map(nameTest);
  return [...names].filter((name) => tests.some((test) => test(name))).sort(compareStrings);
}
