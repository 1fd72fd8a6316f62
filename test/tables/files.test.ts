import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { setLimits } from "../../src/config/limits.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import { fileTable } from "../../src/tables/files/table.ts";
import { folderWith } from "../support/cli.ts";
import { answerOf, newSession, save } from "../support/session.ts";

afterEach(() => {
  vi.restoreAllMocks();
  setLimits({});
});

/** By name, without the id of the write. */
const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => path.includes("part-"))
    .sort()
    .map((path) => [path.replace(/(?<=part-\d{5})-[\da-f-]{36}/, ""), readFileSync(join(folder, path), "utf8")]);

test.each([
  ["SELECT id, id % 2 AS p FROM range(0, 400001, 1, 3) WHERE id > 70000 AND id % 1000 < 2", true],
  ["SELECT a.id, b.id AS p FROM range(0, 400001, 1, 3) a JOIN range(2) b ON a.id % 1000 = b.id", true],
  ["SELECT b.id, 0 AS p FROM range(0, 400001, 1, 3) a RIGHT JOIN range(-1, 400000, 100000) b ON a.id = b.id", false],
  ["SELECT value, 0 AS p FROM source WHERE value LIKE '%777'", true],
])("a task a partition writes the files that one task does: %s", async (sql, isDivided) => {
  const lines = Array.from({ length: 400_000 }, (_, i) => `${i}\n`).join("");
  const folder = folderWith({ "source.txt": lines });
  const session = newSession({ "spark.sql.files.maxPartitionBytes": "1m" });
  await session.sql(`CREATE TEMP VIEW source AS SELECT * FROM text.\`${folder}/source.txt\``);
  const write = vi.spyOn(fileTable, "write");
  const writeWith = async (threads: number) => {
    setLimits({ threads });
    write.mockClear();
    await save(session, sql, join(folder, `${threads}`), { format: "csv", partitionBy: ["p"] });
    return { files: filesIn(join(folder, `${threads}`)), tasks: write.mock.calls.length };
  };
  const divided = await writeWith(2);
  const whole = await writeWith(64);
  expect([divided.tasks > 1, whole.tasks]).toEqual([isDivided, 1]);
  expect(divided.files.length).toBeGreaterThan(1);
  expect(divided.files).toEqual(whole.files);
});

test("a task tells the size, the rows and the ranges of each file", async () => {
  const folder = join(folderWith(), "out");
  const write = vi.spyOn(fileTable, "write");
  const sql = "SELECT id - 5, nullif(string(id % 3), '1'), array(id), int(NULL) FROM range(0, 300000, 1, 1)";
  await save(newSession(), sql, folder);
  const [file, another] = await write.mock.results[0].value;
  expect(another).toBeUndefined();
  expect(file).toMatchObject({ size: statSync(join(folder, file.path)).size, rows: 300_000 });
  expect(file.ranges).toEqual([
    { mayBeNull: false, mayBePresent: true, bounds: [-5n, 299_994n], nulls: 0 },
    { mayBeNull: true, mayBePresent: true, bounds: ["0", "2"], nulls: 100_000 },
    undefined,
    { mayBeNull: true, mayBePresent: false, nulls: 300_000 },
  ]);
});

test("the sources of joins and unions are opened together, and faults are reported in their order", async () => {
  const folder = folderWith({ "a.csv": "1", "b.csv": "1", "c.csv": "2" });
  const [a, b, c, missing] = ["a", "b", "c", "missing"].map((name) => `csv.\`${folder}/${name}.csv\``);
  const { snapshot } = fileTable;
  const events: string[] = [];
  vi.spyOn(fileTable, "snapshot").mockImplementation(async (...args) => {
    events.push("begun");
    await new Promise((resolve) => setTimeout(resolve, 50));
    return snapshot(...args).finally(() => events.push("done"));
  });
  const session = newSession();
  expect(await answerOf(session, `SELECT * FROM ${a} JOIN ${b} USING (_c0) UNION ALL SELECT * FROM ${c}`)).toBe("1\n2");
  expect(events).toEqual(["begun", "begun", "begun", "done", "done", "done"]);
  const failure = (sql: string) => answerOf(session, sql).catch(({ condition }) => condition);
  expect(await failure(`SELECT x FROM ${a} UNION SELECT * FROM ${missing}`)).toMatch(/^UNRESOLVED_COLUMN/);
  expect(await failure(`SELECT * FROM ${missing} JOIN no_table`)).toBe("PATH_NOT_FOUND");
});

test("a table cannot be replaced by a query that reads it, unless through a checkpoint", async () => {
  const session = newSession();
  onTestFinished(() => session.catalog.warehouse.close());
  await session.sql("CREATE TABLE t AS SELECT 1 AS a");
  const table = { name: ["t"], method: "saveAsTable" } as const;
  const sql = "SELECT (SELECT max(a) + 1 FROM t) AS a";
  await expect(save(session, sql, "", { table })).rejects.toMatchObject({ condition: "UNSUPPORTED_OVERWRITE.TABLE" });
  const query = await session.cache.checkpoint(await session.sql(sql), new OperationContext(), false);
  await save(session, sql, "", { table, query });
  expect(await answerOf(session, "SELECT * FROM t")).toBe("2");
});
