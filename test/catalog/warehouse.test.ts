import fs, {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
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

test("and so does one that a killed server left, with its records not yet folded in", async () => {
  const folder = folderWith();
  cpSync(`${FIXTURE}-killed`, folder, { recursive: true });
  expect(readFileSync(catalogIn(folder), "utf8")).toContain("\x1e");
  const { ask } = open(folder);
  expect(await ask("SHOW TABLES")).toBe("default\titems\tfalse");
  expect(await ask("SELECT * FROM shop.orders JOIN items USING (item)")).toBe("tea\t1");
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

/** From now on the folder can hold no more than it does. A write that does not fit leaves a part of itself. */
function fillDisk(folder: string): void {
  const used = () =>
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .map((path) => fs.statSync(join(folder, path)))
      .reduce((sum, status) => sum + (status.isFile() ? status.size : 0), 0);
  const capacity = used();
  const { writeFileSync } = fs;
  const spy = vi.spyOn(fs, "writeFileSync").mockImplementation((path, content, options) => {
    const bytes = Buffer.from(content as string);
    const room = capacity - used();
    writeFileSync(path, bytes.subarray(0, room), options);
    if (bytes.length > room) throw Object.assign(new Error("no space left"), { code: "ENOSPC", syscall: "write" });
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
}

/** What a kill would leave of an open warehouse. */
function copyOf(folder: string): string {
  const copy = folderWith();
  cpSync(folder, copy, { recursive: true, filter: (path) => !path.includes("lock-") });
  return copy;
}

test.each(["DROP TABLE d.t", "TRUNCATE TABLE d.t", "DROP DATABASE d CASCADE"])("%s frees a full disk", async (sql) => {
  const folder = folderWith();
  const { ask } = open(folder);
  await ask("CREATE DATABASE d");
  await ask("CREATE TABLE d.t AS SELECT uuid() FROM range(2000)");
  fillDisk(folder);
  await expect(ask("CREATE VIEW refused AS SELECT 1")).rejects.toEqual(failure("PIEZO_WAREHOUSE_WRITE_FAILED"));
  await ask(sql);
  expect(readdirSync(folder, { recursive: true }).filter((path) => path.includes("part-"))).toEqual([]);
  await ask("CREATE VIEW made AS SELECT 1");
  expect(await ask("SHOW VIEWS")).toBe("default\tmade\tfalse");
  expect(readFileSync(catalogIn(folder), "utf8")).not.toContain("refused");
});

test("a change appends to the catalog, which is one document again once it is closed", async () => {
  const folder = folderWith();
  const { warehouse, ask } = open(folder);
  await ask("CREATE VIEW a AS SELECT 1");
  const before = readFileSync(catalogIn(folder), "utf8");
  await ask("CREATE FUNCTION f() RETURNS INT RETURN 2");
  await ask("ALTER DATABASE default SET DBPROPERTIES (k = 'v')");
  await ask("ALTER VIEW a RENAME TO b");
  expect(readFileSync(catalogIn(folder), "utf8").startsWith(before)).toBe(true);
  const killed = copyOf(folder);
  warehouse.close();
  expect(JSON.parse(readFileSync(catalogIn(folder), "utf8"))).toMatchObject({ formatVersion: 1 });
  for (const { warehouse, ask } of [open(folder), open(killed)]) {
    expect([await ask("SHOW VIEWS"), await ask("SELECT *, f() FROM b")]).toEqual(["default\tb\tfalse", "1\t2"]);
    expect(warehouse.databases.get("default")?.properties).toEqual(new Map([["k", "v"]]));
  }
});

test.each(['\x1e{"change":{"data', "\0\0\0", '\x1e{"cha\0\0}\n'])("the torn record %j is left out", async (torn) => {
  const folder = folderWith();
  await open(folder).ask("CREATE VIEW a AS SELECT 1");
  const killed = copyOf(folder);
  appendFileSync(catalogIn(killed), torn);
  await open(killed).ask("CREATE VIEW b AS SELECT 2");
  expect(await open(copyOf(killed)).ask("SELECT * FROM a, b")).toBe("1\t2");
});

test("a damaged record is refused", async () => {
  const folder = folderWith();
  await open(folder).ask("CREATE VIEW a AS SELECT 1");
  const killed = copyOf(folder);
  appendFileSync(catalogIn(killed), "\x1e{]\n");
  expect(() => open(killed)).toThrow(failure("PIEZO_WAREHOUSE_DAMAGED"));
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
