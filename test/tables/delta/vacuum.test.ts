import { existsSync, mkdirSync, readdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { Warehouse } from "../../../src/catalog/warehouse.ts";
import { SessionConfig } from "../../../src/config/session-config.ts";
import { Session } from "../../../src/session/session.ts";
import { answerOf, newSession } from "../../support/session.ts";
import { actionsOf, append, commitPath, tablePath } from "./support.ts";

const UNCHECKED = { "spark.databricks.delta.retentionDurationCheck.enabled": "false" };

async function tableOfOneRow() {
  const path = tablePath();
  const session = newSession(UNCHECKED);
  await append(session, "SELECT 1 id", path);
  const vacuum = (at = path) => session.sql(`VACUUM delta.\`${at}\` RETAIN 0 HOURS`);
  return { path, session, vacuum, rows: (at = path) => answerOf(session, `SELECT * FROM delta.\`${at}\``) };
}

test("nothing outside the table is deleted, whether a link or the log leads to it", async () => {
  const { path, vacuum } = await tableOfOneRow();
  const outside = join(dirname(path), "outside");
  mkdirSync(join(outside, "empty"), { recursive: true });
  for (const name of ["a", "b", "c"]) writeFileSync(join(outside, name), "");
  symlinkSync(outside, join(path, "folder"));
  symlinkSync(join(outside, "a"), join(path, "file"));
  writeFileSync(join(path, "stray"), "");
  const removals = ["../outside/b", `file:${outside}/c`, "folder/a"].map((uri) =>
    JSON.stringify({ remove: { path: uri, dataChange: true, deletionTimestamp: 1 } }),
  );
  writeFileSync(commitPath(path, 1), removals.join("\n"));
  await vacuum();
  expect(readdirSync(outside)).toEqual(["a", "b", "c", "empty"]);
  expect(["folder", "file", "stray"].map((name) => existsSync(join(path, name)))).toEqual([true, true, false]);
});

test("a table inside the table's folder keeps its files", async () => {
  const { path, session, vacuum, rows } = await tableOfOneRow();
  await append(session, "SELECT 2 id", join(path, "inner"));
  await vacuum();
  expect(await rows(join(path, "inner"))).toBe("2");
});

test("a live file stays, however the log and the statement spell its path", async () => {
  const { path, vacuum, rows } = await tableOfOneRow();
  const alias = join(dirname(path), "alias");
  symlinkSync(path, alias);
  const [add] = actionsOf(path, 0, "add");
  renameSync(join(path, add.path), join(path, "moved here.parquet"));
  symlinkSync(join(path, "moved here.parquet"), join(path, add.path));
  await vacuum();
  writeFileSync(commitPath(path, 3), JSON.stringify({ add: { ...add, path: `file://${alias}/moved%20here.parquet` } }));
  await vacuum(alias);
  expect(await rows()).toBe("1\n1");
});

test("a table with an unknown feature is left alone", async () => {
  const { path, vacuum } = await tableOfOneRow();
  writeFileSync(join(path, "stray"), "");
  const protocol = { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ["keepsStrays"] };
  writeFileSync(commitPath(path, 1), JSON.stringify({ protocol }));
  await expect(vacuum()).rejects.toThrow("keepsStrays");
  expect(existsSync(join(path, "stray"))).toBe(true);
});

test("a Spark 3 client has any short retention refused, as Delta 3 does", async () => {
  const { path } = await tableOfOneRow();
  const session = new Session({ config: new SessionConfig(3), warehouse: new Warehouse() });
  await expect(session.sql(`VACUUM '${path}' RETAIN 24 HOURS`)).rejects.toThrow("at least 168 hours");
});
