import fc from "fast-check";
import { expect, test } from "vitest";
import { columnFor } from "../../src/optimizer/build.ts";
import { call } from "../../src/optimizer/expressions.ts";
import { planQuery } from "../../src/optimizer/plan-query.ts";
import type { AggregateCall } from "../../src/plan/expression.ts";
import { comparator } from "../../src/types/compare.ts";
import { decimalType, INT, STRING } from "../../src/types/data-type.ts";
import { KEY_TYPES, keyText, keyValues, type Row, run, table } from "./support.ts";

const tables = (minLength: number, maxLength: number) =>
  fc.array(fc.constantFrom(...KEY_TYPES), { minLength: 1, maxLength: 2 }).chain((keys) => {
    const rows = fc.array(fc.tuple(...keys.map(({ values }) => keyValues(values))), {
      minLength,
      maxLength,
      size: "max",
    });
    const size = fc.integer({ min: Math.ceil(maxLength / 40), max: maxLength });
    return fc.record({ types: fc.constant(keys.map(({ type }) => type)), left: rows, right: rows, size });
  });

const MEMORIES = [undefined, 600];

function model(operation: string, all: boolean, left: string[], right: string[]): string[] {
  if (!all) return [...new Set(left)].filter((row) => right.includes(row) === (operation === "intersect"));
  const unused = [...right];
  return left.filter((row) => {
    const at = unused.indexOf(row);
    if (at >= 0) unused.splice(at, 1);
    return at >= 0 === (operation === "intersect");
  });
}

test.each([
  ["except", false],
  ["except", true],
  ["intersect", false],
  ["intersect", true],
] as const)("%s (all: %s) equals a loop, in memory and spilled", async (operation, all) => {
  const property = fc.asyncProperty(tables(0, 30), async ({ types, left, right, size }) => {
    const [a, b] = [table(types, left, size), table(types, right, size)];
    const plan = planQuery({ kind: "setOperation", operation, all, left: a, right: b, output: a.output });
    const expected = model(operation, all, left.map(keyText), right.map(keyText));
    for (const memory of MEMORIES) expect((await run(plan, memory)).map(keyText)).toEqual(expected);
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

test("a distinct union keeps each row's first appearance", async () => {
  const property = fc.asyncProperty(tables(0, 30), async ({ types, left, right, size }) => {
    const { output } = table(types, [], 1);
    const child = { kind: "union", children: [table(types, left, size), table(types, right, size)], output } as const;
    const expected = [...new Set([...left, ...right].map(keyText))];
    for (const memory of MEMORIES) {
      expect((await run({ kind: "distinct", child, keys: output, output }, memory)).map(keyText)).toEqual(expected);
    }
  });
  await fc.assert(property, { seed: 4, numRuns: 40 });
});

test("groups come in order of first appearance, with exact sums and their rows in order", async () => {
  const amounts = fc.array(fc.bigInt({ min: -(10n ** 27n), max: 10n ** 27n }), { minLength: 1 });
  const property = fc.asyncProperty(tables(0, 40), amounts, async ({ types, left, size }, values) => {
    const rows = left.map((row, i) => [values[i % values.length] >> BigInt((i % 3) * 30), ...row]);
    const child = table([decimalType(28, 0), ...types], rows, size);
    const [amount, ...groups] = child.output;
    const aggregates = ["sum", "collect_list"].map((name) => call(name, amount) as AggregateCall);
    const output = [...groups, ...aggregates].map((expression) => columnFor(expression, "c"));
    const byKey = new Map<string, Row[]>();
    for (const row of rows) byKey.set(keyText(row.slice(1)), [...(byKey.get(keyText(row.slice(1))) ?? []), row]);
    const expected = [...byKey.values()].map((members) => {
      const list = members.map(([value]) => value as bigint);
      return keyText([...members[0].slice(1), list.reduce((a, b) => a + b), list]);
    });
    for (const memory of MEMORIES) {
      expect((await run({ kind: "aggregate", child, groups, aggregates, output }, memory)).map(keyText)).toEqual(
        expected,
      );
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 40 });
});

const direction = fc.record({ descending: fc.boolean(), nullsFirst: fc.boolean() });

test("a sort is stable and in Spark's order, in memory and in runs on disk", async () => {
  const property = fc.asyncProperty(
    tables(520, 700),
    direction,
    direction,
    async ({ types, left, size }, ...directions) => {
      const rows = left.map((row, i) => [...row, i]);
      const child = table([...types, INT], rows, size);
      const keys = types.map((_, i) => ({ expression: child.output[i], ...directions[i] }));
      const comparators = types.map(comparator);
      const compare = (a: Row, b: Row, i: number) =>
        (a[i] === null || b[i] === null ? keys[i].nullsFirst : !keys[i].descending)
          ? comparators[i](a[i], b[i])
          : comparators[i](b[i], a[i]);
      const expected = rows.toSorted((a, b) => types.reduce((order, _, i) => order || compare(a, b, i), 0));
      for (const memory of MEMORIES) {
        const actual = await run({ kind: "sort", child, keys, global: true, output: child.output }, memory);
        expect(actual.map((row) => row.at(-1)).join()).toBe(expected.map((row) => row.at(-1)).join());
      }
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 25 });
});

test("strings settle the few ties of a first key that is nearly unique", async () => {
  const rows = Array.from({ length: 2000 }, (_, i) => [i % 9 === 0 ? null : (i * 7919) % 1800, `s${(i * 31) % 7}`, i]);
  const child = table([INT, STRING, INT], rows, 700);
  const keys = [0, 1].map((i) => ({ expression: child.output[i], descending: true, nullsFirst: false }));
  const expected = rows.toSorted((a, b) => (b[0] ?? -1) - (a[0] ?? -1) || b[1].localeCompare(a[1]));
  expect(await run({ kind: "sort", child, keys, global: true, output: child.output })).toEqual(expected);
});

test("many strings with long shared beginnings sort by their bytes, with and without a limit", async () => {
  const strings = fc.sample(fc.string({ unit: fc.constantFrom("a", "b", "\0", "é"), maxLength: 9 }), {
    seed: 7,
    numRuns: 20_000,
  });
  const rows = strings.map((text, i) => [i % 2 ? `https://example.org/${text}` : text]);
  const child = table([STRING], rows, 3000);
  const keys = [{ expression: child.output[0], descending: false, nullsFirst: true }];
  const expected = rows
    .map(([text]) => Buffer.from(text))
    .sort(Buffer.compare)
    .map(String);
  const sort = { kind: "sort", child, keys, global: true, output: child.output } as const;
  expect((await run(sort)).flat()).toEqual(expected);
  expect((await run({ ...sort, limit: 1500 })).flat()).toEqual(expected.slice(0, 1500));
});
