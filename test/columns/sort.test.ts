import fc from "fast-check";
import { expect, test } from "vitest";
import { sortRows } from "../../src/columns/sort.ts";
import { vectorOf } from "../../src/columns/values.ts";
import { DOUBLE, INT, LONG, STRING } from "../../src/types/data-type.ts";

const KINDS = [
  [INT, (n) => n - 50],
  [LONG, (n) => BigInt(n - 50) << 33n],
  [DOUBLE, (n) => n / 4 - 9],
  [STRING, (n) => `text ${n}`],
];

const key = fc.record({
  kind: fc.constantFrom(...KINDS),
  values: fc.constantFrom(2, 40, 3000, 10 ** 6),
  hasNulls: fc.boolean(),
  descending: fc.boolean(),
  nullsFirst: fc.boolean(),
});

test("rows are sorted by several keys, and stably, however often the first ones tie", () => {
  const property = fc.property(fc.array(key, { minLength: 1, maxLength: 5 }), fc.nat(), (keys, seed) => {
    const length = 4000;
    let state = seed;
    const below = (bound) => {
      state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
      return Math.floor((state / 2 ** 32) * bound);
    };
    const columns = keys.map(({ kind: [, valueFor], values, hasNulls }) =>
      Array.from({ length }, () => (hasNulls && below(700) === 0 ? null : valueFor(below(values)))),
    );
    const compare = (first, second) => {
      for (const [i, { descending, nullsFirst }] of keys.entries()) {
        const [a, b] = [columns[i][first], columns[i][second]];
        if (a !== b) return (a === null ? nullsFirst : b === null ? !nullsFirst : a < b !== descending) ? -1 : 1;
      }
      return 0;
    };
    const vectors = columns.map((values, i) => vectorOf(values, keys[i].kind[0]));
    expect(sortRows(vectors, length, keys).join()).toBe([...columns[0].keys()].sort(compare).join());
  });
  fc.assert(property, { seed: 4, numRuns: 120 });
});
