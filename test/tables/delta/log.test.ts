import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { Warehouse } from "../../../src/catalog/warehouse.ts";
import { answerOf, newSession } from "../../support/session.ts";
import { actionsOf, append, commitPath, tablePath } from "./support.ts";

test("a commit gives each file's partition and statistics", async () => {
  const path = tablePath();
  const session = newSession();
  const sql = `SELECT id, 'a b/%' p, TIMESTAMP'2024-01-02 03:04:05.6789' t, named_struct('s', nullif(string(id), '1')) n
               FROM range(0, 3, 1, 1)`;
  await append(session, sql, path, { partitionBy: ["p"] });
  const [add] = actionsOf(path, 0, "add");
  expect(add.path).toMatch(/^p=a%20b%252F%2525\/part-/);
  expect(add.partitionValues).toEqual({ p: "a b/%" });
  expect(JSON.parse(add.stats)).toEqual({
    numRecords: 3,
    minValues: { id: 0, t: "2024-01-02T03:04:05.678Z", n: { s: "0" } },
    maxValues: { id: 2, t: "2024-01-02T03:04:05.678Z", n: { s: "2" } },
    nullCount: { id: 0, t: 0, n: { s: 1 } },
  });
  const query = `SELECT * FROM delta.\`${path}\` WHERE t > '2024-01-02 03:04:05.6788' AND id = 2`;
  expect(await answerOf(session, query)).toBe("2\ta b/%\t2024-01-02 03:04:05.6789\t{2}");
});

test("a checkpoint stands for the commits before it", async () => {
  const path = tablePath();
  const session = newSession();
  for (let i = 0; i < 12; i++)
    await append(session, `SELECT ${i} id`, path, { mode: i === 3 ? "overwrite" : "append" });
  expect(readdirSync(join(path, "_delta_log"))).toContain("00000000000000000010.checkpoint.parquet");
  const copy = tablePath();
  cpSync(path, copy, { recursive: true });
  for (let version = 0; version < 10; version++) rmSync(commitPath(copy, version));
  expect(await answerOf(session, `SELECT sum(id) FROM delta.\`${copy}\``)).toBe("63");
});

test("a folder in quotes is read by its log", async () => {
  const path = tablePath();
  const session = newSession();
  await append(session, "SELECT 1 id", path);
  await append(session, "SELECT 2 id", path, { mode: "overwrite" });
  expect(await answerOf(session, `SELECT * FROM '${path}'`)).toBe("2");
  expect(await answerOf(session, `SELECT * FROM '${path}' WITH (versionAsOf = 0)`)).toBe("1");
});

test("a file whose statistics rule it out is not opened", async () => {
  const path = tablePath();
  const session = newSession();
  await append(session, "SELECT 9007199254740992 id, 'a' s", path);
  await append(session, "SELECT 9007199254740993 id, NULL s", path);
  rmSync(join(path, actionsOf(path, 0, "add")[0].path));
  const count = (condition: string) => answerOf(session, `SELECT count(*) FROM delta.\`${path}\` WHERE ${condition}`);
  expect([await count("id > 9007199254740992"), await count("s IS NULL"), await count("s > 'b'")]).toEqual([
    "1",
    "1",
    "0",
  ]);
  await expect(count("s = 'a'")).rejects.toMatchObject({ condition: "FAILED_READ_FILE.FILE_NOT_EXIST" });
});

test("a table is in the warehouse when that is opened again", async () => {
  const folder = tablePath();
  const first = new Warehouse(folder);
  await newSession({}, first).sql("CREATE TABLE kept USING delta AS SELECT 1 id");
  first.close();
  const second = new Warehouse(folder);
  const session = newSession({}, second);
  expect(await answerOf(session, "SELECT * FROM kept")).toBe("1");
  await session.sql("DROP TABLE kept");
  second.close();
  expect(readdirSync(folder)).not.toContain("kept");
});

test("the time just before a commit finds the version before it", async () => {
  const path = tablePath();
  const session = newSession();
  const times = [];
  for (let id = 0; id < 8; id++) {
    await append(session, `SELECT ${id} id`, path);
    times.push(new Date().toISOString());
    await setTimeout(1);
  }
  for (const [id, time] of times.slice(0, -1).entries())
    expect(await answerOf(session, `SELECT max(id) FROM delta.\`${path}\` TIMESTAMP AS OF '${time}'`)).toBe(`${id}`);
});
