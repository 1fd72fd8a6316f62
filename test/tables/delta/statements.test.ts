import { expect, test } from "vitest";
import { answerOf, newSession, save } from "../../support/session.ts";
import { actionsOf, append, tablePath } from "./support.ts";

const statisticsIn = (path: string, version: number) =>
  actionsOf(path, version, "add").map(({ stats }) => JSON.parse(stats));

test("ZORDER narrows each file's range in every column that it names", async () => {
  const path = tablePath();
  const session = newSession();
  await append(session, "SELECT id % 64 x, id DIV 64 y, id FROM range(4096) ORDER BY hash(id)", path);
  const bytes = actionsOf(path, 0, "add").reduce((sum, { size }) => sum + size, 0);
  await session.sql(`SET spark.databricks.delta.optimize.maxFileSize = ${Math.floor(bytes / 16)}`);
  await session.sql(`OPTIMIZE delta.\`${path}\` ZORDER BY (x, y)`);
  const spans = statisticsIn(path, 1).map(({ minValues, maxValues }) => [
    maxValues.x - minValues.x,
    maxValues.y - minValues.y,
  ]);
  expect(spans).toEqual(Array(16).fill([15, 15]));
  const query = `SELECT count(DISTINCT id), count_if(id = 64 * y + x) FROM delta.\`${path}\``;
  expect(await answerOf(session, query)).toBe("4096\t4096");
});

test("CONVERT takes each file's statistics from its footer, and merges the files' columns", async () => {
  const path = tablePath();
  const session = newSession();
  await save(session, "SELECT id, nullif(id, 1) n FROM range(0, 3, 1, 1)", path);
  await save(session, "SELECT 'x' s, 7L id", path, { mode: "append" });
  await session.sql(`CONVERT TO DELTA parquet.\`${path}\``);
  expect(statisticsIn(path, 0)).toContainEqual({
    numRecords: 3,
    minValues: { id: 0, n: 0 },
    maxValues: { id: 2, n: 2 },
    nullCount: { id: 0, n: 1 },
  });
  const query = `SELECT id, s FROM delta.\`${path}\` WHERE n IS NULL ORDER BY id`;
  expect(await answerOf(session, query)).toBe("1\tNULL\n7\tx");
});

test("a table named history or detail still has its columns described", async () => {
  const session = newSession();
  for (const name of ["history", "detail"]) {
    await session.sql(`CREATE TEMPORARY VIEW ${name} AS SELECT 1 amount`);
    expect(await answerOf(session, `DESCRIBE ${name} amount`)).toContain("data_type\tint");
  }
});
