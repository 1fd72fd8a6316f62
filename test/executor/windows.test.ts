import fc from "fast-check";
import { expect, test } from "vitest";
import { newSession, rowsOf } from "../support/session.ts";
import { withMemory } from "./support.ts";

const BOUNDS = {
  rows: ["UNBOUNDED PRECEDING", "40 PRECEDING", "2 PRECEDING", "CURRENT ROW", "1 FOLLOWING", "33 FOLLOWING"],
  range: ["UNBOUNDED PRECEDING", "9 PRECEDING", "1 PRECEDING", "CURRENT ROW", "1 FOLLOWING", "5 FOLLOWING"],
};

const frames = fc.tuple(fc.constantFrom("rows", "range"), fc.nat(5), fc.nat(5)).map(([unit, lower, reach]) => {
  const upper = BOUNDS[unit][Math.max(1, lower + reach)] ?? "UNBOUNDED FOLLOWING";
  return `${unit} BETWEEN ${BOUNDS[unit][lower]} AND ${upper}`;
});

const FRAMED = [
  "sum(n)",
  "avg(x)",
  "sum(x) FILTER (WHERE n > 2)",
  "count(n)",
  "max(s)",
  "stddev(x)",
  "collect_list(s)",
  "last(n) IGNORE NULLS",
  "nth_value(s, 3)",
];
const UNFRAMED = ["row_number()", "rank()", "dense_rank()", "percent_rank()", "cume_dist()", "ntile(7)"].concat([
  "lag(s)",
  "lag(n, 30, -1)",
  "lead(x, 4)",
  "lead(n, 0)",
  "lag(n) IGNORE NULLS",
  "counter_diff(n)",
]);

const source = (peers) => `(
  SELECT id, int(id < 20) + int(id > 290) AS part, if(id % 50 < 3, NULL, id DIV ${peers}) AS k, nullif(id * 7 % 11, 4) AS n,
    nullif(id % 9, 2) / 7D + id * 1e13 AS x, if(id % 5 = 1, NULL, 's' || id * 31 % 97) AS s
  FROM range(0, 300, 1, 23))`;

// With a byte of memory, every batch of the sort is a run, and every partition is on disk.
test("a partition on disk gives what one in memory does", async () => {
  const property = fc.asyncProperty(frames, fc.constantFrom(1, 4, 45), fc.boolean(), async (frame, peers, down) => {
    const order = `PARTITION BY part ORDER BY k ${down ? "DESC" : ""}`;
    const calls = [
      ...FRAMED.map((call) => `${call} OVER (${order} ${frame})`),
      ...UNFRAMED.map((call) => `${call} OVER (${order})`),
    ];
    const answer = () => rowsOf(newSession(), `SELECT id, ${calls} FROM ${source(peers)}`);
    expect(await withMemory(1, answer)).toEqual(await answer());
  });
  await fc.assert(property, { seed: 5, numRuns: 20 });
});

test("a sliding sum of doubles adds each frame from its first row to its last", async () => {
  const doubles = fc.array(fc.option(fc.double({ min: -1e18, max: 1e18, noNaN: true })), {
    minLength: 1,
    size: "large",
  });
  const property = fc.asyncProperty(doubles, fc.nat(30), fc.nat(30), async (values, before, after) => {
    const rows = values.map((value, i) => `(${i}, double(${value === null ? "NULL" : `'${value}'`}))`);
    const frame = `ORDER BY i ROWS BETWEEN ${before} PRECEDING AND ${after} FOLLOWING`;
    const actual = await rowsOf(newSession(), `SELECT sum(x) OVER (${frame}) FROM VALUES ${rows} AS t(i, x)`);
    const expected = values.map((_, i) => {
      const present = values.slice(Math.max(0, i - before), i + after + 1).filter((value) => value !== null);
      return present.length ? present.reduce((sum, value) => sum + value, 0) : null;
    });
    expect(actual.map(([sum]) => sum && Number(sum))).toEqual(expected);
  });
  await fc.assert(property, { seed: 6, numRuns: 30 });
});
