import fc from "fast-check";
import { expect, test } from "vitest";
import type { OutputMode } from "../../src/plan/streams.ts";
import type { StreamQuery } from "../../src/streaming/query.ts";
import { withRig } from "./support.ts";

// However the rows are cut into micro-batches, and wherever the stream is restarted, it gives the batch query's answer.

const AGGREGATES = `count(*) n, count(v) c, sum(v) s, round(avg(v), 9) a, min(v) lo, max(t) hi, round(stddev(v), 9) d,
  sort_array(collect_list(v)) l, sort_array(collect_set(v)) u, median(v) m, approx_count_distinct(v) x,
  sum(cast(v AS decimal(9, 2))) e, avg(cast(v AS decimal(9, 2))) f, bit_xor(v) FILTER (WHERE v > 2) b`;
const RANGE = "a.k = b.k AND b.t BETWEEN a.t - INTERVAL 3 SECONDS AND a.t + INTERVAL 7 SECONDS";
const join = (type: string) =>
  `SELECT a.k, a.v, a.t, b.k j, b.v w, b.t u FROM a ${type} JOIN b ON ${RANGE} AND a.v != 3`;

const QUERIES: [name: string, mode: OutputMode, sql: string][] = [
  ["groups", "complete", `SELECT k, ${AGGREGATES} FROM a GROUP BY k`],
  ["tumbling windows", "append", `SELECT k, window.end, ${AGGREGATES} FROM a GROUP BY k, window(t, '10 seconds')`],
  [
    "sliding windows of a union",
    "append",
    "SELECT window.end, count(*) n FROM (FROM a UNION ALL FROM b) GROUP BY window(t, '9 seconds', '4 seconds')",
  ],
  [
    "sessions",
    "append",
    `SELECT k, session_window.start, session_window.end, ${AGGREGATES} FROM a GROUP BY k, session_window(t, '4 seconds')`,
  ],
  [
    "windows of windows",
    "append",
    "SELECT window.end, max(n) n FROM (SELECT window w, count(*) n FROM a GROUP BY k, window(t, '5 seconds')) GROUP BY window(w, '20 seconds')",
  ],
  ["distinct rows", "append", "SELECT DISTINCT k, t FROM a"],
  ["an inner join", "append", join("INNER")],
  ["a left join", "append", join("LEFT")],
  ["a right join", "append", join("RIGHT")],
  ["a full join", "append", join("FULL")],
  ["a semi join", "append", `SELECT a.* FROM a SEMI JOIN b ON ${RANGE}`],
  [
    "windows of a join",
    "append",
    `SELECT window.end, sum(w) s FROM (SELECT a.t, b.v w FROM a JOIN b ON ${RANGE}) GROUP BY window(t, '10 seconds')`,
  ],
];

/** No row lags the latest by as much as the delay of 10 seconds. */
const steps = fc.array(
  fc.record({
    side: fc.constantFrom("a", "b"),
    key: fc.constantFrom("x", "y", "z"),
    value: fc.option(fc.integer({ min: 0, max: 9 }), { nil: "" }),
    advance: fc.integer({ min: 0, max: 5 }),
    lag: fc.integer({ min: 0, max: 9 }),
    afterwards: fc.constantFrom("nothing", "nothing", "nothing", "batch", "restart"),
  }),
  { minLength: 10, maxLength: 25, size: "max" },
);

/** It closes every window, and itself stays in the state. */
const LAST_ROW = "end,0,100000";

test.each(QUERIES)("%s", { timeout: 120_000 }, async (_, outputMode, sql) => {
  let compared = 0;
  const property = fc.asyncProperty(steps, (input) =>
    withRig(async (rig) => {
      await rig.read(true);
      const sink = outputMode === "complete" ? { format: "memory", name: "seen" } : {};
      const start = () => rig.start(sql, { outputMode, trigger: { kind: "interval", milliseconds: 0 }, ...sink });
      const waiting: Record<string, string[]> = { a: [], b: [] };
      const flush = async (query: StreamQuery) => {
        for (const [side, rows] of Object.entries(waiting)) if (rows.length) rig.feed(side, rows.splice(0).join(" "));
        await query.processAllAvailable();
      };
      let query = await start();
      let clock = 100;
      for (const { side, key, value, advance, lag, afterwards } of input) {
        clock += advance;
        waiting[side].push(`${key},${value},${clock - lag}`);
        if (afterwards !== "nothing") await flush(query);
        if (afterwards === "restart") query = await query.stop().then(start);
      }
      await flush(query);
      await rig.read(false);
      const expected = await rig.rows(sql);
      waiting.a.push(outputMode === "append" ? LAST_ROW : "");
      if (outputMode === "append") waiting.b.push(LAST_ROW.replace("end", "other"));
      await flush(query);
      await query.stop();
      expect(await rig.rows(outputMode === "complete" ? "FROM seen" : undefined)).toEqual(expected);
      compared += expected.length;
    }),
  );
  await fc.assert(property, { seed: 20, numRuns: Number(process.env.RUNS ?? 2), endOnFailure: true });
  expect(compared).toBeGreaterThan(0);
});
