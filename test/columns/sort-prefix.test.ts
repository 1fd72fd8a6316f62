import fc from "fast-check";
import { expect, test } from "vitest";
import { groupRows } from "../../src/columns/rows.ts";
import { slice } from "../../src/columns/select.ts";
import { prefixesOf, rowsThatMayLead } from "../../src/columns/sort-prefix.ts";
import { boundsOf, rangesOf } from "../../src/columns/sort-ranges.ts";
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
  column(
    STRING,
    fc.option(fc.tuple(fc.constantFrom("aé", "aé", "aé", "a", ""), endings).map((parts) => parts.join(""))),
  ),
);
const directions = fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() });

function holds(check) {
  const property = fc.property(columns, directions, ([type, items], direction) => {
    const { descending, nullsFirst } = direction;
    const compare = (i, j) =>
      (items[i] === null || items[j] === null ? nullsFirst : !descending)
        ? comparator(type)(items[i], items[j])
        : comparator(type)(items[j], items[i]);
    check(vectorOf(items, type), direction, [...items.keys()].sort(compare), compare);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
}

test("ranges sorted one by one give the whole order, and equal keys share one", () =>
  holds((key, direction, order, compare) => {
    // The sample is not all of the rows, so others may lack its stem.
    const bounds = boundsOf(slice(key, 0, Math.ceil(key.length / 3)), direction, 8);
    const { starts, rows } = groupRows(rangesOf(key, bounds), 8);
    const ranges = Array.from(starts.subarray(1), (end, i) => [...rows.subarray(starts[i], end)].sort(compare));
    expect(ranges.flat()).toEqual(order);
    const filled = ranges.filter(({ length }) => length > 0);
    for (let i = 1; i < filled.length; i++) expect(compare(filled[i - 1].at(-1), filled[i][0])).toBeLessThan(0);
  }));

test("the rows that may lead include the first ones", () =>
  holds((key, direction, order) => {
    const prefixes = prefixesOf(key, direction);
    const limit = Math.ceil(order.length / 8);
    expect([...rowsThatMayLead(prefixes, limit)]).toEqual(expect.arrayContaining(order.slice(0, limit)));
  }));
