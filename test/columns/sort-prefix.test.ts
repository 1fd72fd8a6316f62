import fc from "fast-check";
import { expect, test } from "vitest";
import { inRanges, prefixesOf, rowsThatMayLead } from "../../src/columns/sort-prefix.ts";
import { vectorOf } from "../../src/columns/values.ts";
import { comparator } from "../../src/types/compare.ts";
import { BOOLEAN, DOUBLE, STRING } from "../../src/types/data-type.ts";
import { decimalTypes, integralTypes, values } from "../support/arbitrary.ts";

const column = (type, items) =>
  fc.tuple(fc.constant(type), fc.array(items, { minLength: 1, maxLength: 40, size: "max" }));
const endings = fc.string({ unit: fc.constantFrom("\0", "a", "é"), maxLength: 8 });
const columns = fc.oneof(
  fc
    .oneof(integralTypes, decimalTypes, fc.constantFrom(BOOLEAN, DOUBLE, STRING))
    .chain((type) => column(type, values(type))),
  column(STRING, fc.option(endings.map((ending) => `shared/${ending}`))),
);
const directions = fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() });

function holds(check) {
  const property = fc.property(columns, directions, ([type, items], direction) => {
    const { descending, nullsFirst } = direction;
    const compare = (i, j) =>
      (items[i] === null || items[j] === null ? nullsFirst : !descending)
        ? comparator(type)(items[i], items[j])
        : comparator(type)(items[j], items[i]);
    check(prefixesOf(vectorOf(items, type), direction), [...items.keys()].sort(compare), compare);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
}

test("ranges sorted one by one give the whole order, and equal keys share one", () =>
  holds((prefixes, order, compare) => {
    const { starts, rows } = inRanges(prefixes, 3);
    const ranges = Array.from(starts.subarray(1), (end, i) => [...rows.subarray(starts[i], end)].sort(compare));
    expect(ranges.flat()).toEqual(order);
    const filled = ranges.filter(({ length }) => length > 0);
    for (let i = 1; i < filled.length; i++) expect(compare(filled[i - 1].at(-1), filled[i][0])).toBeLessThan(0);
  }));

test("the rows that may lead include the first ones", () =>
  holds((prefixes, order) => {
    const limit = Math.ceil(order.length / 8);
    expect([...rowsThatMayLead(prefixes, limit)]).toEqual(expect.arrayContaining(order.slice(0, limit)));
  }));
