import fs, { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { homedir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Session } from "../../src/session/session.ts";
import { confineTo } from "../../src/storage/confinement.ts";
import { folderWith } from "../support/cli.ts";
import { answerOf, newSession, save } from "../support/session.ts";

async function onFullDisk(work: () => Promise<void>): Promise<void> {
  const { writevSync } = fs;
  let isFull = false;
  // As a real disk does, it first takes a part of the bytes.
  fs.writevSync = (descriptor, [first]) => {
    if (isFull) throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC", syscall: "write" });
    isFull = true;
    return writevSync(descriptor, [first.subarray(0, 1)]);
  };
  syncBuiltinESMExports();
  try {
    await work();
  } finally {
    Object.assign(fs, { writevSync });
    syncBuiltinESMExports();
  }
}

const session = newSession();

const write = save.bind(undefined, session);

const contents = (path: string) => answerOf(session, `SELECT * FROM parquet.\`${path}\` ORDER BY ALL`);

test("a job may overwrite the folder that it reads", async () => {
  const path = join(folderWith(), "out");
  await write("SELECT id FROM range(2)", path);
  await write(`SELECT id + 10 AS id FROM parquet.\`${path}\``, path);
  expect(await contents(path)).toBe("10\n11");
});

test("an error, an interrupt and a full disk leave the old data and nothing else", async () => {
  const parent = folderWith();
  const path = join(parent, "out");
  await write("SELECT 7 AS id", path);
  await expect(write("SELECT 1 div (id - 20000) AS id FROM range(30000)", path)).rejects.toMatchObject({
    condition: "DIVIDE_BY_ZERO",
  });
  await expect(write("SELECT 8 AS id", path, {}, AbortSignal.abort())).rejects.toThrow(/abort/);
  await expect(onFullDisk(() => write("SELECT 9 AS id", path))).rejects.toThrow(/left as it was.*no space/);
  expect(await contents(path)).toBe("7");
  expect(readdirSync(parent)).toEqual(["out"]);
});

test("a partition value stays one folder", async () => {
  const parent = folderWith();
  await write("SELECT 1 AS a, '../../up' AS p", join(parent, "out"), { partitionBy: ["p"] });
  expect(readdirSync(join(parent, "out")).sort()).toEqual(["_SUCCESS", "p=..%2F..%2Fup"]);
  expect(await contents(join(parent, "out"))).toBe("1\t../../up");
});

test("the home folder, the working folder and those above them are not overwritten", async () => {
  const parent = folderWith();
  const [home, work] = [join(parent, "users", "home"), join(parent, "work")];
  for (const folder of [home, work]) mkdirSync(folder, { recursive: true });
  vi.stubEnv("HOME", home);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(homedir()).toBe(home);
  for (const path of [home, join(parent, "users"), "."]) {
    await expect(
      save(
        new Session({ config: session.config, warehouse: session.catalog.warehouse, baseFolder: work }),
        "SELECT 1",
        path,
      ),
    ).rejects.toMatchObject({
      condition: "PIEZO_UNSAFE_OVERWRITE",
    });
  }
});

test("confinement holds through links, globs and folders that do not exist yet", async () => {
  const [inside, outside] = [folderWith({ "a.csv": "1" }), folderWith({ "secret.csv": "2" })];
  mkdirSync(join(inside, "table"));
  symlinkSync(outside, join(inside, "link"));
  symlinkSync(outside, join(inside, "table", "p=1"));
  confineTo({ folders: [inside] });
  onTestFinished(() => confineTo(undefined));
  const read = (path: string) => answerOf(session, `SELECT * FROM csv.\`${path}\``);
  const refusal = { condition: "PIEZO_PATH_NOT_ALLOWED" };
  expect(await read(`${inside}/*.csv`)).toBe("1");
  const paths = [
    outside,
    `${outside}/missing`,
    `${inside}/link/secret.csv`,
    `${inside}/l*/*`,
    `${inside}/{a.csv,..}/*`,
    `${inside}/table`,
    `${inside}-twin`,
  ];
  for (const path of paths) await expect(read(path), path).rejects.toMatchObject(refusal);
  await expect(write("SELECT 1", `${inside}/link/new/out`)).rejects.toMatchObject(refusal);
  await expect(
    write("SELECT 1 a, 1 p", `${inside}/table`, { mode: "append", partitionBy: ["p"] }),
  ).rejects.toMatchObject(refusal);
  expect(readdirSync(outside)).toEqual(["secret.csv"]);
  await write("SELECT 5", inside);
  expect(await contents(inside)).toBe("5");
});
