// A copy of the warehouse is taken before each file operation of a command. That is what a kill there would leave.

import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Warehouse } from "../../src/catalog/warehouse.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import type { Command } from "../../src/plan/commands.ts";
import { runCommand } from "../../src/session/commands/run.ts";
import type { Session } from "../../src/session/session.ts";
import { folderWith } from "../support/cli.ts";
import { answerOf, newSession, rowsOf } from "../support/session.ts";

const OPERATIONS = ["mkdirSync", "writeFileSync", "renameSync", "rmSync", "rmdirSync"] as const;

async function copiesDuring(folder: string, work: () => Promise<unknown>): Promise<string[]> {
  const [shelf, copies] = [folderWith(), [] as string[]];
  const originals = Object.fromEntries(OPERATIONS.map((name) => [name, fs[name]]));
  let isCopying = false;
  for (const name of OPERATIONS) {
    Object.assign(fs, {
      [name]: (...args: unknown[]) => {
        if (!isCopying) {
          isCopying = true;
          copies.push(join(shelf, String(copies.length)));
          fs.cpSync(folder, copies[copies.length - 1], { recursive: true, filter: (path) => !path.includes("lock-") });
          isCopying = false;
        }
        return (originals[name] as (...args: unknown[]) => unknown)(...args);
      },
    });
  }
  syncBuiltinESMExports();
  try {
    await work();
  } finally {
    // Node's own modules keep whichever of these they saw when they were first loaded.
    isCopying = true;
    Object.assign(fs, originals);
    syncBuiltinESMExports();
  }
  return copies;
}

async function contents(session: Session): Promise<string> {
  const parts = [];
  for (const [database] of await rowsOf(session, "SHOW DATABASES")) {
    parts.push(database);
    for (const [, name] of await rowsOf(session, `SHOW TABLES IN ${database}`)) {
      parts.push(name, await answerOf(session, `SELECT * FROM ${database}.${name} ORDER BY ALL`));
    }
  }
  return parts.join("\n");
}

const replacement: Command = {
  kind: "write",
  query: { kind: "range", start: 5n, end: 8n, step: 1n },
  mode: "overwrite",
  table: { name: ["d", "t"], method: "saveAsTable" },
  options: new Map(),
  partitionBy: [],
};

test.each<[string, Command?]>([
  ["CREATE TABLE d.u PARTITIONED BY (b) AS SELECT 1 a, 2 b"],
  ["ALTER TABLE d.t RENAME TO u"],
  ["ALTER TABLE d.t ADD COLUMN c INT DEFAULT 9"],
  ["ALTER TABLE d.t DROP PARTITION (p = 0), PARTITION (p = 1)"],
  ["ALTER TABLE d.t PARTITION (p = 0) RENAME TO PARTITION (p = 7)"],
  ["INSERT INTO d.t VALUES (8, 0), (9, 5)"],
  ["INSERT OVERWRITE d.t VALUES (8, 0), (9, 5)"],
  ["TRUNCATE TABLE d.t"],
  ["DROP DATABASE d CASCADE"],
  ["saveAsTable over other columns", replacement],
])("a kill anywhere in %s leaves the old or the new", async (sql, command) => {
  const folder = folderWith();
  const warehouse = new Warehouse(folder);
  const session = newSession({}, warehouse);
  await session.sql("CREATE DATABASE d");
  await session.sql("CREATE TABLE d.t PARTITIONED BY (p) AS SELECT id, id % 3 AS p FROM range(4)");
  const before = await contents(session);
  const copies = await copiesDuring(folder, () =>
    command ? runCommand(session, command, new OperationContext()) : session.sql(sql),
  );
  const after = await contents(session);
  warehouse.close();

  const found = new Set<string>();
  for (const copy of copies) {
    const reopened = new Warehouse(copy);
    found.add(await contents(newSession({}, reopened)));
    reopened.close();
    expect(fs.readdirSync(copy, { recursive: true }).filter((path) => path.includes("scratch"))).toEqual([]);
  }
  expect([...found]).toEqual([before, after]);
});
