import fc from "fast-check";
import { expect, test } from "vitest";
import { KeyTable } from "../../src/columns/key-table.ts";
import { runTableTask } from "../../src/columns/regions.ts";
import { slice } from "../../src/columns/select.ts";
import { atOnce } from "../../src/columns/steps.ts";
import { vectorOf } from "../../src/columns/values.ts";
import { DOUBLE, INT, LONG, STRING } from "../../src/types/data-type.ts";

const INTS = [INT, (n) => n - 50];
const LONGS = [LONG, (n) => BigInt(n) * 7_919_000_003n];
const SHORT_LONGS = [LONG, BigInt];
const DOUBLES = [DOUBLE, (n) => n / 4];
const TEXTS = [STRING, (n) => "k".repeat(n % 11) + (n >= 11 ? `-${n}` : "")];

/** Takes its tasks from the last, and each twice. */
const crewOf = (size) => ({
  size,
  async run(tasks) {
    for (const task of [...tasks, ...tasks].reverse()) atOnce(runTableTask(task));
  },
});

const shapes = fc.record({
  kinds: fc.oneof(
    fc.constant([TEXTS]),
    fc.array(fc.constantFrom(INTS, LONGS, SHORT_LONGS, DOUBLES), { minLength: 1, maxLength: 3 }),
  ),
  numbers: fc
    .constantFrom(3, 300, 1e6)
    .chain((max) => fc.array(fc.option(fc.nat(max), { freq: 12 }), { minLength: 2, maxLength: 2500, size: "max" })),
  matchesNull: fc.boolean(),
  // With many, regions are so small that searches often run into the next.
  threads: fc.constantFrom(1, 2, 5, 64),
});

test("however many threads fill a table, each key is found with its first row", () =>
  fc.assert(
    fc.asyncProperty(shapes, async ({ kinds, numbers, matchesNull, threads }) => {
      const columns = kinds.map(([type, keyOf]) =>
        vectorOf(
          numbers.map((n) => (n === null ? null : keyOf(n))),
          type,
        ),
      );
      const held = numbers.slice(1, 1 + Math.ceil(numbers.length / 2));
      const keys = columns.map((column) => slice(column, 1, 1 + held.length));
      const filled = await KeyTable.filledBy(crewOf(threads), keys, Array(kinds.length).fill(matchesNull));
      if (kinds[0] === TEXTS && matchesNull && keys[0].validity) return filled === undefined;
      const firstRow = (n) => (n === null && !matchesNull ? -1 : held.indexOf(n));
      expect([...filled.ids]).toEqual(held.map(firstRow));
      expect([...filled.table.find(columns, numbers.length)]).toEqual(numbers.map(firstRow));
    }),
    { numRuns: 150, seed: 7 },
  ));
