// Simulates what macOS and Windows do differently. Nothing here runs on those systems.
import fs, { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { syncPath } from "../../src/storage/local/disk.ts";
import { requireExpendable } from "../../src/storage/local/overwrite-guard.ts";
import { localPath, uriOf } from "../../src/storage/paths.ts";
import { parsePartitionFolder, partitionFolder } from "../../src/tables/files/partition-names.ts";
import { folderWith } from "../support/cli.ts";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  syncBuiltinESMExports();
});

const onWindows = () => vi.spyOn(process, "platform", "get").mockReturnValue("win32");

test("the home folder is known by any of its spellings on a disk that ignores letter case", () => {
  const disk = folderWith();
  for (const name of ["me", "out"]) mkdirSync(join(disk, "Users", name), { recursive: true });
  // Both spellings lead to one folder, and resolving a path does not change its letters.
  if (!fs.existsSync(join(disk, "users"))) symlinkSync("Users", join(disk, "users"));
  vi.spyOn(fs, "realpathSync").mockImplementation((path) => path as string);
  syncBuiltinESMExports();
  vi.stubEnv("HOME", join(disk, "Users", "me"));
  expect(() => requireExpendable(join(disk, "users", "me"))).toThrow(/would delete the home folder/);
  expect(() => requireExpendable(join(disk, "users"))).toThrow(/would delete the home folder/);
  expect(() => requireExpendable(join(disk, "users", "out"))).not.toThrow();
});

test("on Windows a file is opened for writing to be synced, and a folder not at all", () => {
  const folder = folderWith({ "catalog.json": "{}" });
  onWindows();
  const opened = vi.spyOn(fs, "openSync");
  syncBuiltinESMExports();
  for (const path of [folder, ...readdirSync(folder).map((name) => join(folder, name))]) syncPath(path);
  expect(opened.mock.calls).toEqual([[join(folder, "catalog.json"), "r+"]]);
});

test.each(["file:///C:/data/my sales", "file:/C:/data/my sales", "C:/data/my sales", "my sales"])(
  "on Windows %s is a path on the drive",
  (text) => {
    onWindows();
    const path = localPath(text, "C:\\data");
    expect(path).toBe("C:\\data\\my sales");
    expect(uriOf(path)).toBe("file:///C:/data/my%20sales");
  },
);

test("on Windows a partition's folder has no character that a name cannot have", () => {
  const value = 'a <b>|"c"?*:\\/.';
  onWindows();
  const folder = partitionFolder("p", value);
  expect(folder).toBe("p=a%20%3Cb%3E%7C%22c%22%3F%2A%3A%5C%2F%2E");
  expect(parsePartitionFolder(folder)).toEqual({ column: "p", value });
});
