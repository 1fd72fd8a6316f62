import { compareStrings } from "../../types/compare.ts";

type Pair = readonly [string, string];

export const sortedPairs = (pairs: Iterable<Pair>): Pair[] => [...pairs].sort(([a], [b]) => compareStrings(a, b));

const SECRET = /secret|password|token|access[.]?key|url/i;

/** Hides a value that Spark's default redaction would hide. */
export const redacted = ([key, value]: Pair): Pair =>
  SECRET.test(key) || SECRET.test(value) ? [key, "*********(redacted)"] : [key, value];

export const fileUri = (path: string): string => `file:${path}`;

/** The names that a SHOW pattern picks, in order. It is regular expressions between `|`, in which `*` is any text. */
export function matchingNames(names: Iterable<string>, pattern = "*"): string[] {
  const tests = pattern
    .trim()
    .split("|")
    .flatMap((alternative) => {
      try {
        return [new RegExp(`^(?:${alternative.replace(/\*+/g, ".*")})$`, "is")];
      } catch {
        // Spark skips an alternative that is not a regular expression.
        return [];
      }
    });
  return [...names].filter((name) => tests.some((test) => test.test(name))).sort(compareStrings);
}
