import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { localStore } from "../../../src/storage/local/store.ts";
import { answerOf, newSession } from "../../support/session.ts";
import { append, tablePath } from "./support.ts";

afterEach(() => vi.restoreAllMocks());

/** Runs `work`, and lets `rival` commit between its writing of files and its own commit. */
function overtaken(work: () => Promise<unknown>, rival: () => Promise<unknown>): Promise<unknown> {
  const { putIfAbsent } = localStore;
  vi.spyOn(localStore, "putIfAbsent").mockImplementationOnce(async (path, bytes) => {
    await rival();
    return putIfAbsent(path, bytes);
  });
  return work();
}

async function newTable() {
  const path = tablePath();
  const session = newSession();
  await append(session, "SELECT * FROM VALUES (1, 'a'), (2, 'b') t(id, k)", path, { partitionBy: ["k"] });
  const run = (sql: string) => answerOf(session, sql.replaceAll("$t", `delta.\`${path}\``));
  return { path, session, run, ids: () => run("SELECT array_sort(collect_list(id)) FROM $t") };
}

const INSERT_A = "INSERT INTO $t VALUES (3, 'a')";
const REPLACE_A = "INSERT INTO $t REPLACE WHERE k = 'a' VALUES (4, 'a')";

test.each([
  [INSERT_A, "INSERT INTO $t VALUES (5, 'a')", "[1, 2, 3, 5]"],
  [INSERT_A, "INSERT OVERWRITE $t VALUES (5, 'c')", "[3, 5]"],
  [REPLACE_A, "INSERT INTO $t VALUES (5, 'b')", "[2, 4, 5]"],
  [REPLACE_A, "INSERT OVERWRITE $t PARTITION (k = 'b') VALUES (5)", "[4, 5]"],
  ["INSERT INTO $t REPLACE WHERE id < 2 VALUES (0, 'a')", INSERT_A, "[0, 2, 3]"],
])("%s goes ahead after %s", async (statement, rival, expected) => {
  const { run, ids } = await newTable();
  await overtaken(
    () => run(statement),
    () => run(rival),
  );
  expect(await ids()).toBe(expected);
});

test.each([
  [REPLACE_A, INSERT_A, "DELTA_CONCURRENT_APPEND", "[1, 2, 3]"],
  ["INSERT OVERWRITE $t VALUES (5, 'c')", INSERT_A, "DELTA_CONCURRENT_APPEND", "[1, 2, 3]"],
  ["INSERT INTO $t SELECT max(id) + 1, 'a' FROM $t", INSERT_A, "DELTA_CONCURRENT_APPEND", "[1, 2, 3]"],
  [REPLACE_A, "DELETE FROM $t WHERE k = 'a'", "DELTA_CONCURRENT_DELETE_READ", "[2]"],
  [INSERT_A, "REPLACE TABLE $t (id INT) USING delta", "DELTA_METADATA_CHANGED", "[]"],
])("%s fails after %s", async (statement, rival, condition, expected) => {
  const { run, ids } = await newTable();
  const outcome = overtaken(
    () => run(statement),
    () => run(rival),
  );
  await expect(outcome).rejects.toMatchObject({ condition: expect.stringContaining(condition) });
  expect(await ids()).toBe(expected);
});

test("of two writes with one application's version, one counts", async () => {
  const { path, session, ids } = await newTable();
  const options = new Map(Object.entries({ txnAppId: "job", txnVersion: "7" }));
  const write = () => append(session, "SELECT 3 id, 'a' k", path, { options });
  await expect(overtaken(write, write)).rejects.toMatchObject({ condition: "DELTA_CONCURRENT_TRANSACTION" });
  await write();
  expect(await ids()).toBe("[1, 2, 3]");
});

test("of two writers that create a table, one fails", async () => {
  const path = tablePath();
  const write = () => append(newSession(), "SELECT 1 id", path);
  await expect(overtaken(write, write)).rejects.toMatchObject({ condition: "DELTA_PROTOCOL_CHANGED" });
});

test("a commit whose answer is lost is not made twice", async () => {
  const { run, ids } = await newTable();
  const { putIfAbsent } = localStore;
  vi.spyOn(localStore, "putIfAbsent").mockImplementationOnce(async (path, bytes) => !(await putIfAbsent(path, bytes)));
  await run(INSERT_A);
  expect(await ids()).toBe("[1, 2, 3]");
});

test("a write does not commit into another table that has taken its folder", async () => {
  const { path, session, run } = await newTable();
  const { create } = localStore;
  vi.spyOn(localStore, "create").mockImplementationOnce(async (file) => {
    rmSync(path, { recursive: true });
    await append(session, "SELECT 'other' name", path);
    return create(file);
  });
  await expect(run(INSERT_A)).rejects.toMatchObject({ condition: "DELTA_METADATA_CHANGED" });
  expect(readdirSync(join(path, "_delta_log"))).toHaveLength(1);
  expect(await run("SELECT * FROM $t")).toBe("other");
});
