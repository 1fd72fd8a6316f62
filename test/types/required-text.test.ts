import fc from "fast-check";
import { expect, test } from "vitest";
import { JavaPattern } from "../../src/types/regex/java-regex.ts";

test.each([
  ["([a-z]+)ly", "ly"],
  ["care.*(fin|reg)", "care"],
  ["a(bc)d?\\.json", ".json"],
  ["x(?:abc)+y", "abc"],
  ["(?i)abc-1", "-1"],
  ["ab|cd", ""],
  ["(?!abc)é", ""],
])("every match of %s has '%s'", (pattern, text) => {
  expect(new JavaPattern(pattern).requiredText).toBe(text);
});

test("a text that matches has what the pattern requires", () => {
  const atom = fc.constantFrom(..."a b A ab [ab] [^a] . (a|b) (ab) (?>ba) (?i:a) (?=ab) (?<!b) (a)\\1 \\b".split(" "));
  const part = fc
    .tuple(atom, fc.constantFrom("", "", "", "?", "*", "+", "{2}", "{0}", "|"))
    .map((parts) => parts.join(""));
  const texts = fc.array(fc.string({ unit: fc.constantFrom(..."abAB"), maxLength: 8 }), {
    minLength: 30,
    maxLength: 30,
  });
  const property = fc.property(fc.array(part, { minLength: 1, maxLength: 4 }), texts, (parts, some) => {
    let pattern: JavaPattern;
    try {
      pattern = new JavaPattern(parts.join(""));
    } catch {
      return fc.pre(false);
    }
    expect(some.filter((text) => pattern.test(text) && !text.includes(pattern.requiredText))).toEqual([]);
  });
  fc.assert(property, { seed: 6, numRuns: 1000 });
});
