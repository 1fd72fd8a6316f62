import fc from "fast-check";
import { expect, test } from "vitest";
import { jaroWinkler, levenshtein } from "../../src/functions/text/similarity.ts";

const texts = fc.string({ unit: fc.constantFrom("a", "b", "c", "é", "😀"), maxLength: 12 });
const RUNS = { seed: 1, numRuns: 3000 };

function plainDistance(from: string[], to: string[]): number {
  let costs = Array.from({ length: to.length + 1 }, (_, j) => j);
  for (const character of from) {
    const next = [costs[0] + 1];
    for (const [j, other] of to.entries())
      next.push(Math.min(costs[j] + +(character !== other), costs[j + 1] + 1, next[j] + 1));
    costs = next;
  }
  return costs[to.length];
}

test("levenshtein within a band gives what the whole table gives", () => {
  const thresholds = fc.option(fc.integer({ min: -1, max: 8 }), { nil: Infinity });
  const property = fc.property(texts, texts, thresholds, (from, to, threshold) => {
    const distance = plainDistance([...from], [...to]);
    expect(levenshtein(from, to, threshold)).toBe(distance > threshold ? -1 : distance);
  });
  fc.assert(property, RUNS);
});

function plainSimilarity(left: string[], right: string[]): number {
  const reach = Math.max(0, (Math.max(left.length, right.length) >> 1) - 1);
  const taken = new Set<number>();
  const matched = left.filter((character, i) => {
    const j = right.findIndex((other, at) => other === character && Math.abs(at - i) <= reach && !taken.has(at));
    return j >= 0 && taken.add(j);
  });
  const count = matched.length;
  if (count === 0) return 0;
  const transposed = right.filter((_, j) => taken.has(j)).filter((other, i) => other !== matched[i]).length;
  const jaro = (count / left.length + count / right.length + (count - transposed / 2) / count) / 3;
  const prefix = [0, 1, 2, 3, 4].findIndex((i) => i === 4 || i === left.length || left[i] !== right[i]);
  return jaro + prefix * 0.1 * (1 - jaro);
}

test("jaro_winkler_similarity in one pass gives what a search for each character gives", () => {
  const property = fc.property(texts, texts, (left, right) => {
    expect(jaroWinkler(left, right)).toBe(left === right ? 1 : plainSimilarity([...left], [...right]));
  });
  fc.assert(property, RUNS);
});
