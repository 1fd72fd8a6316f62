// What every store must do, on this machine's disk and on a real SeaweedFS.
import { spawn } from "node:child_process";
import { randomBytes, randomUUID } from "node:crypto";
import { createInterface } from "node:readline";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { projectPython } from "../../scripts/python-environments.ts";
import { chunksOf } from "../../src/storage/chunks.ts";
import { joinPath, namesBelow } from "../../src/storage/paths.ts";
import type { Store, StoredFile, StoreSettings } from "../../src/storage/store.ts";
import { openFile, storeOf } from "../../src/storage/stores.ts";
import { folderWith } from "../support/cli.ts";

let settings: StoreSettings | undefined;
let stop = () => {};

beforeAll(async () => {
  process.env.AWS_EC2_METADATA_DISABLED = "true";
  const server = spawn(await projectPython(), ["-m", "conformance.object_stores"], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  stop = () => server.stdin.end();
  for await (const line of createInterface(server.stdout)) {
    settings = new Map(Object.entries(JSON.parse(line)));
    break;
  }
  if (!settings && process.env.CI) throw new Error("SeaweedFS did not start.");
}, 600_000);

afterAll(() => stop());

async function put(store: Store, path: string, bytes: Uint8Array, staging?: string): Promise<string> {
  const sink = await store.create(path, staging);
  await sink.write([bytes.subarray(0, 1), bytes.subarray(1)]);
  return sink.close();
}

async function contentOf(file: StoredFile | undefined): Promise<Buffer> {
  const opened = await openFile(structuredClone(file as StoredFile));
  const chunks = [];
  for await (const chunk of chunksOf(opened, 0, opened.size, 1 << 16)) chunks.push(chunk);
  opened.close();
  return Buffer.concat(chunks);
}

describe.each(["disk", "S3"])("%s", (kind) => {
  async function begin(skip: () => never) {
    if (kind === "S3" && !settings) skip();
    const root = kind === "disk" ? joinPath(folderWith(), "root") : `s3://lake/${randomUUID()}`;
    const store = await storeOf(root, settings);
    const at = (path: string) => joinPath(root, path);
    const names = (files: readonly StoredFile[]) => files.map(({ path }) => namesBelow(root, path).join("/"));
    return { root, store, at, names, all: async () => names(await store.walk(root, (name) => /^[._]/.test(name))) };
  }

  test("files are found, in the order of their names, until they are deleted", async ({ skip }) => {
    const { root, store, at, names, all } = await begin(skip);
    expect([await store.stat(root), await store.list(root), await all()]).toEqual([undefined, [], []]);
    for (const path of ["a/z", "a-b", "a.c/_d/e", "b"]) await put(store, at(path), Buffer.from(path));
    expect(await all()).toEqual(["a/z", "a-b", "b"]);
    expect(names(await store.list(root))).toEqual(["a", "a-b", "a.c", "b"]);
    expect(await store.names(root, "a.d")).toEqual(["b"]);
    expect(await store.stat(at("a"))).toMatchObject({ isFolder: true });
    expect(await store.stat(at("a-b"))).toMatchObject({ isFolder: false, size: 3 });
    await store.delete([at("a-b"), at("never")]);
    expect(await all()).toEqual(["a/z", "b"]);
  });

  test("any ranges of a large file give its bytes", async ({ skip }) => {
    const { store, at } = await begin(skip);
    const bytes = randomBytes(9 << 20);
    await put(store, at("large"), bytes);
    const file = await store.stat(at("large"));
    expect((await contentOf(file)).equals(bytes)).toBe(true);
    const starts = [5_000_000, 0, 10, 5_000_100, bytes.length - 300];
    const ranges = [...starts.map((start) => ({ start, length: 300 })), { start: 3_000_000, length: 0 }];
    const opened = await openFile(file as StoredFile);
    expect(await opened.readRanges(ranges)).toEqual(
      ranges.map(({ start, length }) => bytes.subarray(start, start + length)),
    );
    opened.close();
  });

  test("one of many writers of a name wins", async ({ skip }) => {
    const { store, at, all } = await begin(skip);
    const texts = Array.from({ length: 8 }, (_, i) => `writer ${i}`);
    const won = await Promise.all(texts.map((text) => store.putIfAbsent(at("log/0.json"), Buffer.from(text))));
    expect(texts.filter((_, i) => won[i])).toEqual([String(await contentOf(await store.stat(at("log/0.json"))))]);
    expect(await all()).toEqual(["log/0.json"]);
  });

  test("only the staged files that are published appear", async ({ skip }) => {
    const { root, store, at, all } = await begin(skip);
    for (const path of ["p=1/old", "p=10/old"]) await put(store, at(path), Buffer.from("old"));
    const committer = await store.committer(root, "id");
    await put(store, at("p=1/id-a"), Buffer.from("first attempt"), committer.staging);
    const receipt = await put(store, at("p=1/id-a"), Buffer.from("second attempt"), committer.staging);
    await put(store, at("p=2/id-b"), Buffer.from("never published"), committer.staging);
    const publication = { files: [{ path: "p=1/id-a", receipt }], replaced: ["p=1"], onlyIfNew: true };
    expect(await committer.publish({ ...publication, files: [] })).toBe(false);
    expect(await all()).toEqual(["p=1/old", "p=10/old"]);
    expect(await committer.publish({ ...publication, onlyIfNew: false })).toBe(true);
    await committer.close();
    expect(await all()).toEqual(["p=1/id-a", "p=10/old"]);
    expect(String(await contentOf(await store.stat(at("p=1/id-a"))))).toBe("second attempt");
  });
});
