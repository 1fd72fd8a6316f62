import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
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
