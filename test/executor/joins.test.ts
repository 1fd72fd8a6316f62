import fc from "fast-check";
import { expect, test } from "vitest";
import { BATCH_ROWS } from "../../src/columns/batch.ts";
import { joined } from "../../src/optimizer/build.ts";
import { chooseAlgorithms } from "../../src/optimizer/choose-algorithms.ts";
import { call } from "../../src/optimizer/expressions.ts";
import { literal, newColumn } from "../../src/plan/build.ts";
import type { Join, JoinKey, JoinType } from "../../src/plan/physical.ts";
import { BOOLEAN, INT } from "../../src/types/data-type.ts";
import { KEY_TYPES, keyText, keyValues, type Row, run, table } from "./support.ts";

type Matches = (left: Row, right: Row) => boolean;

function nestedLoop(type: JoinType, left: Row[], right: Row[], width: number, matches: Matches): Row[] {
  const nulls = new Array(width).fill(null);
  const rows = left.flatMap((l) => {
    const partners = right.filter((r) => matches(l, r));
    if (type === "mark") return [[...l, partners.length > 0]];
    if (type === "semi" || type === "anti") return partners.length > 0 === (type === "semi") ? [l] : [];
    const pads = partners.length === 0 && (type === "left" || type === "full");
    return (pads ? [nulls] : partners).map((r) => [...l, ...r]);
  });
  const lonely = type === "right" || type === "full" ? right.filter((r) => !left.some((l) => matches(l, r))) : [];
  return [...rows, ...lonely.map((r) => [...nulls, ...r])];
}

const TYPES = ["inner", "left", "right", "full", "semi", "anti", "mark"] as const;

const markFor = (type: JoinType) =>
  type === "mark" ? newColumn({ name: "m", type: BOOLEAN, nullable: false }) : undefined;

const unordered = (rows: Row[]) => rows.map(keyText).sort();

const cases = fc.array(fc.constantFrom(...KEY_TYPES), { maxLength: 2 }).chain((keys) => {
  const rows = fc.array(fc.tuple(...keys.map(({ values }) => keyValues(values)), keyValues([1, 2, 3])), {
    maxLength: 24,
    size: "max",
  });
  return fc.record({
    types: fc.constant([...keys.map(({ type }) => type), INT]),
    left: rows,
    right: rows,
    nulls: fc.tuple(...keys.map(() => fc.constantFrom<JoinKey["nulls"]>("none", "equal", "any"))),
    build: fc.constantFrom("left", "right"),
    conditional: fc.boolean(),
    size: fc.integer({ min: 1, max: 25 }),
  });
});

test.each(TYPES)("a %s join equals a nested loop, in memory and spilled", async (type) => {
  const property = fc.asyncProperty(cases, async ({ types, left, right, build, conditional, size, ...given }) => {
    const nulls = given.nulls.map((rule) => (rule === "any" && type !== "anti" && type !== "mark" ? "none" : rule));
    const [a, b] = [table(types, left, size), table(types, right, size)];
    const last = types.length - 1;
    const plan = joined(type, a, b, {
      build,
      mark: markFor(type),
      keys: nulls.map((rule, i) => ({ left: a.output[i], right: b.output[i], nulls: rule })),
      conditions: conditional ? [call("<", a.output[last], b.output[last])] : [],
    });
    const keyMatches = (l: Row, r: Row, i: number) =>
      l[i] !== null && r[i] !== null
        ? keyText(l[i]) === keyText(r[i])
        : nulls[i] === "any" || (nulls[i] === "equal" && l[i] === r[i]);
    const expected = nestedLoop(
      type,
      left,
      right,
      types.length,
      (l, r) =>
        nulls.every((_, i) => keyMatches(l, r, i)) &&
        (!conditional || (l[last] !== null && r[last] !== null && l[last] < r[last])),
    );
    const actual = await run(plan);
    if (build === "right") expect(actual).toEqual(expected);
    else expect(unordered(actual)).toEqual(unordered(expected));
    expect(await run(plan, 1500)).toEqual(actual);
  });
  await fc.assert(property, { seed: 1, numRuns: 70 });
});

test.each(TYPES)("a %s join with more matches than a batch holds equals a nested loop", async (type) => {
  const left = [[1], [9], [1], [null], [2], [9]];
  const right = Array.from({ length: BATCH_ROWS + 800 }, (_, i) => [i < BATCH_ROWS + 300 ? 1 : 2 + (i % 2)]);
  const [a, b] = [table([INT], left, 4), table([INT], right, right.length)];
  const plan = joined(type, a, b, {
    mark: markFor(type),
    keys: [{ left: a.output[0], right: b.output[0], nulls: "none" }],
  });
  expect((await run(plan)).join(";")).toBe(nestedLoop(type, left, right, 1, (l, r) => l[0] === r[0]).join(";"));
});

test.each(TYPES)("a %s join on either of two equalities equals a nested loop", async (type) => {
  const keys = fc.integer({ min: 1, max: 12 }).chain((max) => {
    const key = fc.option(fc.integer({ min: 0, max }));
    const rows = fc.array(fc.tuple(key, key), { maxLength: 20, size: "max" });
    return fc.tuple(rows, rows);
  });
  const property = fc.asyncProperty(keys, async ([left, right]) => {
    const [a, b] = [table([INT, INT], left, 7), table([INT, INT], right, 7)];
    const [first, second] = [0, 1].map((i) => call("=", a.output[i], b.output[i]));
    const conditions = [call("or", first, call("and", call("isnotnull", a.output[0]), second))];
    const plan = chooseAlgorithms(joined(type, a, b, { mark: markFor(type), conditions })) as Join;
    expect(plan.alternatives).toHaveLength(2);
    const matches: Matches = (l, r) => l[0] !== null && (l[0] === r[0] || (l[1] !== null && l[1] === r[1]));
    expect(await run(plan)).toEqual(nestedLoop(type, left, right, 2, matches));
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

test("a part of a condition that reads one side fails only on the pairs that reach it", async () => {
  const [left, right] = [0, 10].map((first) => Array.from({ length: 9 }, (_, i) => [first + i]));
  const [a, b] = [table([INT], left, 9), table([INT], right, 9)];
  const [[x], [y], zero] = [a.output, b.output, literal(INT, 0)];
  const remainder = call("%", literal(INT, 100), x);
  const joinOn = (condition) => run(chooseAlgorithms(joined("inner", a, b, { conditions: [condition] })));
  const sums = call("=", call("+", remainder, literal(INT, 10)), y);
  const expected = nestedLoop("inner", left, right, 1, ([l], [r]) => l === 0 || (100 % l) + 10 === r);
  expect(await joinOn(call("or", call("=", x, zero), sums))).toEqual(expected);
  await expect(joinOn(call("or", call("=", x, y), sums))).rejects.toMatchObject({ condition: "REMAINDER_BY_ZERO" });
  const shifted = call("<", call("+", x, literal(INT, 12)), call("abs", y));
  expect(await joinOn(call("not", shifted))).toEqual(nestedLoop("inner", left, right, 1, ([l], [r]) => l + 12 >= r));
});

test.each(TYPES)("a %s band join equals a nested loop", async (type) => {
  const point = fc.option(fc.integer({ min: 0, max: 40 }), { freq: 20 });
  const rows = fc.array(fc.tuple(point, point), { minLength: 130, maxLength: 140 });
  const property = fc.asyncProperty(rows, rows, fc.boolean(), async (left, right, twoSided) => {
    const [a, b] = [table([INT, INT], left, 50), table([INT, INT], right, 50)];
    const bounds = [call(">=", a.output[0], b.output[0]), call("<", a.output[0], b.output[1])];
    const plan = chooseAlgorithms(
      joined(type, a, b, { mark: markFor(type), conditions: bounds.slice(twoSided ? 0 : 1) }),
    ) as Join;
    expect(plan.band).toBeDefined();
    const expected = nestedLoop(
      type,
      left,
      right,
      2,
      ([t], [start, end]) => t !== null && end !== null && t < end && (!twoSided || (start !== null && t >= start)),
    );
    expect(unordered(await run(plan)).join()).toBe(unordered(expected).join());
  });
  await fc.assert(property, { seed: 2, numRuns: 4 });
});
