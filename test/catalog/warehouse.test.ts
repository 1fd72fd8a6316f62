import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Warehouse } from "../../src/catalog/warehouse.ts";
import { folderWith } from "../support/cli.ts";
import { answerOf, newSession } from "../support/session.ts";

const FIXTURE = join(import.meta.dirname, "../fixtures/warehouse-v1");
const catalogIn = (folder: string) => join(folder, ".piezo-catalog", "catalog.json");
const failure = (condition: string) => expect.objectContaining({ condition });

function open(folder?: string) {
  const warehouse = new Warehouse(folder);
  onTestFinished(() => warehouse.close());
  const session = newSession({}, warehouse);
  return { warehouse, ask: (sql: string) => answerOf(session, sql) };
}

// The fixture stands for users' data. Never write it anew to make this pass.
test("a warehouse of version 1 opens", async () => {
  const folder = folderWith();
  cpSync(FIXTURE, folder, { recursive: true });
  const { ask } = open(folder);
  await ask("INSERT INTO shop.orders (id, day) VALUES (3, DATE '2024-01-02')");
  expect(await ask("SELECT * FROM shop.orders ORDER BY id")).toBe(
    "1\tab \t9.50\t2024-01-01\n2\tcd \t20.00\t2024-01-02\n3\tNULL\t1.00\t2024-01-02",
  );
  expect(await ask("SELECT * FROM large")).toBe("2\t40.00");
  expect(await ask("SHOW TBLPROPERTIES shop.orders")).toBe("owner.team\tsales");
});

test("a warehouse can be moved", async () => {
  const [first, second] = ["first", "second"].map((name) => join(folderWith(), name));
  const { warehouse, ask } = open(first);
  await ask("CREATE TABLE t AS SELECT 7 AS __proto__");
  await ask("ALTER TABLE t SET TBLPROPERTIES ('__proto__' = 'a', 'settings' = 'b')");
  warehouse.close();
  renameSync(first, second);
  const moved = open(second);
  expect(await moved.ask("SELECT __proto__ FROM t")).toBe("7");
  expect(await moved.ask("SHOW TBLPROPERTIES t")).toBe("__proto__\ta\nsettings\tb");
});

test("a second server is kept out until the first has closed", () => {
  const folder = folderWith();
  const { warehouse } = open(folder);
  expect(() => open(folder)).toThrow(failure("PIEZO_WAREHOUSE_LOCKED"));
  warehouse.close();
  expect(open(folder).warehouse.databases.has("default")).toBe(true);
});

test.each([
  ['{"formatVersion": 2, "other": []}', "PIEZO_WAREHOUSE_TOO_NEW"],
  ['{"formatVersion": 1, "databases": [', "PIEZO_WAREHOUSE_DAMAGED"],
  ['{"formatVersion": 1, "databases": []}', "PIEZO_WAREHOUSE_DAMAGED"],
])("the catalog %s is refused untouched", (text, condition) => {
  const folder = folderWith();
  mkdirSync(join(folder, ".piezo-catalog"));
  writeFileSync(catalogIn(folder), text);
  expect(() => open(folder)).toThrow(failure(condition));
  expect(readdirSync(join(folder, ".piezo-catalog"))).toEqual(["catalog.json"]);
  expect(readFileSync(catalogIn(folder), "utf8")).toBe(text);
});

test("a change that cannot be saved is not made", async () => {
  const folder = folderWith();
  const { ask } = open(folder);
  await ask("CREATE TABLE t AS SELECT 1 AS a");
  mkdirSync(`${catalogIn(folder)}.draft`);
  await expect(ask("DROP TABLE t")).rejects.toEqual(failure("PIEZO_WAREHOUSE_WRITE_FAILED"));
  expect(await ask("SELECT * FROM t")).toBe("1");
});

test("a table does not take over, and so never deletes, a folder that holds other files", async () => {
  const folder = folderWith();
  mkdirSync(join(folder, "notes"));
  writeFileSync(join(folder, "notes", "mine.txt"), "keep");
  const { ask } = open(folder);
  await ask("CREATE TABLE t AS SELECT 1 AS a");
  for (const sql of ["CREATE TABLE notes (a INT)", "CREATE TABLE notes AS SELECT 1", "ALTER TABLE t RENAME TO notes"]) {
    await expect(ask(sql)).rejects.toEqual(failure("LOCATION_ALREADY_EXISTS"));
  }
  await expect(ask("CREATE TABLE `../out` (a INT)")).rejects.toEqual(failure("INVALID_SCHEMA_OR_RELATION_NAME"));
  expect(readdirSync(join(folder, "notes"))).toEqual(["mine.txt"]);
});

test("a temporary warehouse goes with its server", async () => {
  const { warehouse, ask } = open();
  await ask("CREATE TABLE t AS SELECT 1 AS a");
  expect(existsSync(join(warehouse.root, "t"))).toBe(true);
  warehouse.close();
  expect(existsSync(warehouse.root)).toBe(false);
});

test("rows inserted while a column is being added are not lost", async () => {
  const { warehouse, ask } = open();
  await ask("CREATE TABLE t AS SELECT id FROM range(300000)");
  const [adding, inserting] = await Promise.allSettled([
    ask("ALTER TABLE t ADD COLUMN b INT DEFAULT 1"),
    answerOf(newSession({}, warehouse), "INSERT INTO t (id) VALUES (-1)"),
  ]);
  expect([adding.status, inserting.status]).toContain("fulfilled");
  expect(await ask("SELECT count(*) FROM t")).toBe(inserting.status === "fulfilled" ? "300001" : "300000");
});

test("a cached table follows another session's writes", async () => {
  const { warehouse, ask } = open();
  await ask("CREATE TABLE t AS SELECT 1 AS a");
  await ask("CACHE TABLE t");
  await answerOf(newSession({}, warehouse), "INSERT INTO t VALUES (2)");
  expect(await ask("SELECT sum(a) FROM t")).toBe("3");
});
