import { randomUUID } from "node:crypto";
import {
  appendFileSync,
  closeSync,
  fstatSync,
  linkSync,
  lstatSync,
  openSync,
  readdirSync,
  readSync,
  rmSync,
  type Stats,
  statSync,
  utimesSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { requireAllowed } from "../confinement.ts";
import { systemCode, systemError } from "../errors.ts";
import type { Entry, FileSink, OpenFile, Store, StoredFile } from "../store.ts";
import { LocalCommitter } from "./committer.ts";
import { makeFolder, removeIfEmpty, rename, syncInBackground, syncPath, writeWhole } from "./disk.ts";
import { requireExpendable } from "./overwrite-guard.ts";
import { recoverFolder } from "./publish.ts";

// The calls behind these promises are synchronous. A read from the page cache takes less time than a trip through
// Node's thread pool, and a walk that never yields sees none of this process's commits half done.

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (systemCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

const fileOf = (path: string, { size, mtimeMs }: Stats): StoredFile => ({ path, size, modified: Math.floor(mtimeMs) });

/** A pipe or a device counts as a folder with nothing in it, since opening one may never return. */
function entryOf(path: string): Entry | undefined {
  const status = statusOf(path);
  return status && { ...fileOf(path, status), isFolder: !status.isFile() };
}

function namesOf(folder: string, after = ""): string[] {
  requireAllowed(folder);
  const names = statusOf(folder)?.isDirectory() ? readdirSync(folder) : [];
  return names.filter((name) => name > after).sort();
}

function walk(root: string, skips: (name: string) => boolean): StoredFile[] {
  const files: StoredFile[] = [];
  const visit = (path: string, ancestors: readonly Stats[]): void => {
    requireAllowed(path);
    const status = statusOf(path);
    if (status?.isFile()) files.push(fileOf(path, status));
    // A symbolic link may lead back to a folder that is being listed.
    if (!status?.isDirectory() || ancestors.some(({ dev, ino }) => dev === status.dev && ino === status.ino)) return;
    for (const name of readdirSync(path).sort()) if (!skips(name)) visit(join(path, name), [...ancestors, status]);
  };
  visit(root, []);
  return files;
}

function* walkInPlace(folder: string, skips: (name: string) => boolean): Iterable<Entry> {
  for (const path of namesOf(folder).flatMap((name) => (skips(name) ? [] : join(folder, name)))) {
    const status = lstatSync(path, { throwIfNoEntry: false });
    if (status?.isFile() || status?.isDirectory()) yield { ...fileOf(path, status), isFolder: status.isDirectory() };
    if (status?.isDirectory()) yield* walkInPlace(path, skips);
  }
}

function open(path: string): OpenFile {
  requireAllowed(path);
  const descriptor = openSync(path, "r");
  const { size, dev, ino, ctimeMs } = fstatSync(descriptor);
  let isOpen = true;
  const read = (start: number, length: number): Buffer => {
    // A stream may still read ahead, and the descriptor's number may be another file's by now.
    if (!isOpen) throw systemError("EBADF", "read", "It has been closed.");
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let filled = 0; filled < length; ) {
      const count = readSync(descriptor, bytes, filled, length - filled, start + filled);
      if (count === 0) throw systemError("EIO", "read", "It has become shorter while it was being read.");
      filled += count;
    }
    return bytes;
  };
  return {
    size,
    version: [size, dev, ino, ctimeMs].join(),
    read: async (start, length) => read(start, length),
    readRanges: async (ranges) => ranges.map(({ start, length }) => read(start, length)),
    close() {
      isOpen = false;
      closeSync(descriptor);
    },
  };
}

/** The disk takes a large file while the rest is still being made, so that little is left to wait for. */
const BYTES_BETWEEN_SYNCS = 4 * 2 ** 20;

/** Writes under a hidden name in `folder`, which is its receipt. */
function draftIn(folder: string): FileSink {
  const name = `.piezo-draft-${randomUUID()}`;
  const path = join(folder, name);
  appendFileSync(path, "", { flag: "ax" });
  let unsynced = 0;
  let syncing: Promise<void> | undefined;
  let failure: unknown;
  function syncAhead(): void {
    unsynced = 0;
    syncing = syncInBackground(path).then(
      () => {
        syncing = undefined;
      },
      (error) => {
        failure = error;
      },
    );
  }
  return {
    // No descriptor stays open, because a write may have more partitions than a process may have files.
    async write(chunks) {
      if (chunks.length) unsynced += append(path, chunks);
      if (unsynced >= BYTES_BETWEEN_SYNCS && !syncing) syncAhead();
    },
    async close() {
      await Promise.all([syncing, syncInBackground(path)]);
      if (failure) throw failure;
      return name;
    },
    abort: async () => rmSync(path, { force: true }),
  };
}

/** Gives their size. */
function append(path: string, chunks: readonly Uint8Array[]): number {
  const descriptor = openSync(path, "a");
  try {
    return writeWhole(descriptor, chunks);
  } finally {
    closeSync(descriptor);
  }
}

function draftBeside(path: string): FileSink {
  requireAllowed(path);
  makeFolder(dirname(path));
  return draftIn(dirname(path));
}

export const localStore: Store = {
  async stat(path) {
    requireAllowed(path);
    return entryOf(path);
  },
  list: async (folder) => namesOf(folder).flatMap((name) => entryOf(join(folder, name)) ?? []),
  names: async (folder, after) => namesOf(folder, after),
  walk: async (folder, skips) => walk(folder, skips),
  walkInPlace: async (folder, skips) => [...walkInPlace(folder, skips)],
  open: async ({ path }) => open(path),
  async create(path, staging) {
    if (staging !== undefined) return draftIn(staging);
    const draft = draftBeside(path);
    const close = async (): Promise<string> => {
      rename(join(dirname(path), await draft.close()), path, true);
      return basename(path);
    };
    return { ...draft, close };
  },
  async putIfAbsent(path, bytes) {
    const draft = draftBeside(path);
    try {
      await draft.write([bytes]);
      const finished = join(dirname(path), await draft.close());
      // The kernel's clock for files lags by some milliseconds, which is as long as a whole commit to a Delta table takes.
      const seconds = (Date.now() + 0.5) / 1000;
      utimesSync(finished, seconds, seconds);
      // Unlike a rename, a link fails if the name is taken.
      linkSync(finished, path);
      syncPath(dirname(path));
      return true;
    } catch (error) {
      if (systemCode(error) === "EEXIST") return false;
      throw error;
    } finally {
      await draft.abort();
    }
  },
  async delete(paths) {
    paths.forEach(requireAllowed);
    for (const path of paths) rmSync(path, { force: true });
  },
  async deleteEmptyFolders(folders) {
    folders.forEach(requireAllowed);
    for (const folder of folders) removeIfEmpty(folder);
  },
  committer: async (folder) => new LocalCommitter(folder),
  async recover(folder) {
    requireAllowed(folder);
    recoverFolder(folder);
  },
  requireExpendable,
};
