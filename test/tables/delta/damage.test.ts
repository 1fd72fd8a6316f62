import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { confineTo } from "../../../src/storage/confinement.ts";
import { answerOf, newSession } from "../../support/session.ts";
import { actionsOf, append, commitPath, tablePath } from "./support.ts";

/** Versions 0 to 3, with a checkpoint at 2. It is a copy, so that no state of it has been kept. */
async function newTable() {
  const original = tablePath();
  const session = newSession({ "spark.databricks.delta.properties.defaults.checkpointInterval": "2" });
  for (let id = 0; id < 4; id++) await append(session, `SELECT ${id} id`, original);
  const path = tablePath();
  cpSync(original, path, { recursive: true });
  return {
    path,
    checkpoint: commitPath(path, 2).replace(".json", ".checkpoint.parquet"),
    commit: (version: number, ...actions: object[]) =>
      writeFileSync(commitPath(path, version), actions.map((action) => JSON.stringify(action)).join("\n")),
    read: (clause = "") => answerOf(session, `SELECT sum(id) FROM delta.\`${path}\` ${clause}`),
    write: () => append(session, "SELECT 10 id", path),
  };
}

type Table = Awaited<ReturnType<typeof newTable>>;

test.each<[string, (table: Table) => void, RegExp]>([
  [
    "a line that is cut short",
    ({ path }) => appendFileSync(commitPath(path, 3), '{"add":{"pa'),
    /3\.json.*line 3 is no action/,
  ],
  ["a file with no size", ({ commit }) => commit(4, { add: { path: "x" } }), /its add has no valid size/],
  ["a gap", ({ commit }) => commit(5), /version 4 is missing/],
  [
    "a schema that is none",
    ({ commit }) => commit(4, { metaData: { id: "x", schemaString: "{" } }),
    /the schema is not that of a table/,
  ],
  [
    "neither a start nor a checkpoint",
    ({ path, checkpoint }) => {
      for (const file of [checkpoint, commitPath(path, 0)]) rmSync(file);
    },
    /its first commits are gone/,
  ],
  [
    "a bad checkpoint that it needs",
    ({ path, checkpoint }) => {
      writeFileSync(checkpoint, "PAR1");
      rmSync(commitPath(path, 0));
    },
    /Cannot read .*checkpoint\.parquet/,
  ],
])("a log with %s is refused, and left as it is", async (_, damage, message) => {
  const table = await newTable();
  damage(table);
  const before = readdirSync(table.path, { recursive: true });
  await expect(table.read()).rejects.toThrow(message);
  await expect(table.write()).rejects.toThrow(message);
  expect(readdirSync(table.path, { recursive: true })).toEqual(before);
});

test("a bad checkpoint gives way to the commits", async () => {
  const { checkpoint, read } = await newTable();
  writeFileSync(checkpoint, readFileSync(checkpoint).subarray(0, 500));
  expect(await read()).toBe("6");
});

test("a compacted file stands for its commits, but not for a version between them", async () => {
  const { path, checkpoint, read } = await newTable();
  rmSync(checkpoint);
  const adds = [1, 2, 3].map((version) => JSON.stringify({ add: actionsOf(path, version, "add")[0] }));
  writeFileSync(commitPath(path, 1).replace(".json", `.${"3".padStart(20, "0")}.compacted.json`), adds.join("\n"));
  writeFileSync(commitPath(path, 3), "unread");
  expect([await read(), await read("VERSION AS OF 2")]).toEqual(["6", "3"]);
});

test("a feature that Piezo lacks is refused by name, for writing or for both", async () => {
  const { commit, read, write } = await newTable();
  commit(4, { protocol: { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ["invariants", "rowTracking"] } });
  expect(await read()).toBe("6");
  await expect(write()).rejects.toThrow(/cannot write .* features: rowTracking\./);
  const features = ["catalogManaged"];
  commit(5, {
    protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: features, writerFeatures: features },
  });
  await expect(read()).rejects.toThrow(/cannot read .* features: catalogManaged\./);
  commit(6, { protocol: { minReaderVersion: 4, minWriterVersion: 7 } });
  await expect(read()).rejects.toThrow(/needs reader version 4/);
});

test("a log cannot lead a confined server out of its folders", async () => {
  const outside = await newTable();
  const [file] = actionsOf(outside.path, 3, "add");
  const { path, commit, read } = await newTable();
  commit(4, { add: { ...file, path: `file:${join(outside.path, file.path)}` } });
  expect(await read()).toBe("9");
  confineTo({ folders: [dirname(path)] });
  onTestFinished(() => confineTo(undefined));
  await expect(read()).rejects.toMatchObject({ condition: "PIEZO_PATH_NOT_ALLOWED" });
});
