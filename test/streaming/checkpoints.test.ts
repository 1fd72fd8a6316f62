import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Relation } from "../../src/plan/unresolved.ts";
import { type Rig, withRig } from "./support.ts";

const COUNTS = "SELECT k, window.end, count(*) n FROM a GROUP BY k, window(t, '10 seconds')";

function contentsOf(folder: string): Record<string, string> {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return Object.fromEntries(
    files.map(({ parentPath, name }) => [join(parentPath, name), readFileSync(join(parentPath, name), "latin1")]),
  );
}

/** A run that leaves one window open and has closed another. */
async function begun(rig: Rig) {
  await rig.read(true);
  rig.feed("a", "x,1,101 x,1,125");
  await rig.run(COUNTS);
  rig.feed("a", "x,1,126 x,1,200");
}

async function expectRefusal(rig: Rig, sql: string, message: string | RegExp) {
  const before = contentsOf(rig.path("state"));
  await expect(rig.run(sql)).rejects.toThrow(message);
  expect(contentsOf(rig.path("state"))).toEqual(before);
}

test.each([
  ["another key", COUNTS.replace("BY k,", "BY k, v,"), "STATE_STORE_KEY_SCHEMA_NOT_COMPATIBLE"],
  [
    "another function of the same type",
    COUNTS.replace("count(*)", "sum(v)"),
    "STATE_STORE_VALUE_SCHEMA_NOT_COMPATIBLE",
  ],
  ["no state", "FROM a", "STREAMING_STATEFUL_OPERATOR_NOT_MATCH_IN_STATE_METADATA"],
  [
    "another source",
    COUNTS.replace("FROM a", "FROM (FROM a UNION ALL FROM b)"),
    "its sources were [files], and are now [files, files]",
  ],
])("a query with %s is refused, and the checkpoint still serves the old one", (_, sql, message) =>
  withRig(async (rig) => {
    await begun(rig);
    await expectRefusal(rig, sql, message);
    await rig.run(COUNTS);
    expect(await rig.rows()).toEqual(["x 1970-01-01 00:01:50 1", "x 1970-01-01 00:02:10 2"]);
  }),
);

test("Spark's checkpoint is refused", () =>
  withRig(async (rig) => {
    await rig.read(true);
    mkdirSync(rig.path("state"));
    writeFileSync(rig.path("state/metadata"), '{"id":"0c3f5a52-8d4e-4d0b-9f43-6f0d7d1c2b11"}');
    await expectRefusal(rig, COUNTS, "which Spark or another program wrote");
  }));

test.each([
  ["a later format", "commits", (text: string) => text.replace("piezo-stream 1", "piezo-stream 2"), "format 2"],
  ["a changed number", "commits", (text: string) => text.replace('Watermark":1', 'Watermark":2'), "is damaged"],
  ["a file of state that is cut short", "state", (text: string) => text.slice(0, -9), "is damaged"],
])("%s is refused", (_, folder, change, message) =>
  withRig(async (rig) => {
    await begun(rig);
    for (const [path, text] of Object.entries(contentsOf(rig.path(`state/${folder}`))))
      writeFileSync(path, change(text), "latin1");
    await expectRefusal(rig, COUNTS, message);
  }),
);

test("a micro-batch that the sink has and the checkpoint lacks is not written twice", () =>
  withRig(async (rig) => {
    await begun(rig);
    rmSync(rig.path("state/commits/1"));
    await rig.run(COUNTS);
    expect(await rig.rows()).toEqual(["x 1970-01-01 00:01:50 1", "x 1970-01-01 00:02:10 2"]);
  }));

test("old records and old state are deleted, and the sink's log is compacted", () =>
  withRig(async (rig) => {
    rig.session.config.set("spark.sql.streaming.minBatchesToRetain", "3");
    await rig.read(true, "0 seconds", { maxFilesPerTrigger: "1" });
    for (let i = 0; i < 12; i++) rig.feed("a", `x,1,${100 + 10 * i}`);
    await rig.run(COUNTS);
    expect(readdirSync(rig.path("state/commits"))).toEqual(["10", "11", "12"]);
    expect(readdirSync(rig.path("state/state")).length).toBeLessThan(8);
    expect(existsSync(rig.path("out/_spark_metadata/9.compact"))).toBe(true);
    expect(await rig.rows()).toHaveLength(11);
  }));

// The fixture was written once, by the first release of format 1, and must never be written again.
const FIXTURE = "test/fixtures/checkpoint-v1";

const FUNCTIONS = `count(*), count_if(v > 1), sum(v), sum(d), try_sum(v), avg(v), avg(d), min(t), max(v), bool_and(v > 1),
  bool_or(v > 1), bit_and(v), bit_or(v), bit_xor(v), min_by(v, t), max_by(v, t), first(v), last(v, true), collect_list(v),
  collect_set(v), variance(v), stddev(v), var_pop(v), stddev_pop(v), approx_count_distinct(v), median(v), corr(v, d)`;

/** Every kind of state that does not need Python, side by side. */
async function everyKindOfState(rig: Rig): Promise<Relation> {
  const input = (name: string): Relation => ({ kind: "table", name: [name] });
  await rig.view("once", { kind: "deduplicate", input: input("a"), names: ["k"] });
  await rig.view("lately", { kind: "deduplicate", input: input("a"), names: ["k"], withinWatermark: true });
  const options = new Map([["rowsPerBatch", "1"]]);
  await rig.view("ticks", { kind: "read", format: "rate-micro-batch", paths: [], options, isStream: true });
  const parts = [
    `SELECT k, ${FUNCTIONS} FROM (SELECT *, cast(v AS decimal(5, 1)) d FROM a) GROUP BY k, window(t, '100 seconds')`,
    "SELECT k, session_window, count(*) FROM a GROUP BY k, session_window(t, '5 seconds')",
    "SELECT k, v FROM once",
    "SELECT v, k FROM lately",
    "SELECT a.v, b.v w FROM a FULL JOIN b ON a.k = b.k AND b.t BETWEEN a.t AND a.t + INTERVAL 5 SECONDS",
    "SELECT t FROM b LIMIT 3",
    "SELECT value FROM ticks",
  ];
  return rig.session.sql(
    parts.map((part) => `SELECT cast(struct(*) AS string) line FROM (${part})`).join(" UNION ALL "),
  );
}

test("a checkpoint of format 1 goes on as one that was just written does", async () => {
  const outcomeOf = (usesFixture: boolean) =>
    withRig(async (rig) => {
      await rig.read(true, "10 seconds", { fileNameOnly: "true" });
      const query = await everyKindOfState(rig);
      rig.feed("a", "x,1,101 x,4,103 y,,104 z,7,105");
      rig.feed("b", "x,2,102 q,3,104");
      const how = { format: "foreachBatch", foreachBatch: { handle: async () => {}, close: async () => {} } };
      if (usesFixture) cpSync(FIXTURE, rig.path("state"), { recursive: true });
      else await rig.run(query, how);
      rig.feed("a", "x,2,106 y,5,107 q,6,103 last,0,500");
      rig.feed("b", "z,8,108 x,9,104 final,0,500");
      const lines: unknown[] = [];
      const handle = async (rows) => void lines.push(...(await rig.session.rows(rows)).flat());
      await rig.run(query, { foreachBatch: { ...how.foreachBatch, handle } });
      return lines.sort();
    });
  const expected = await outcomeOf(false);
  expect(expected).toEqual(
    expect.arrayContaining(["{7, 8}", "{6, 3}", "{1}", expect.stringMatching(/^{x, 3, 2, 7, 7.0,/)]),
  );
  expect(await outcomeOf(true)).toEqual(expected);
});
