import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
  writevSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { systemCode } from "../errors.ts";
import { isWindows } from "../paths.ts";

// Steps on this machine's disk that never yield and are not confined. The warehouse changes its catalog and its folders
// with them, so that no query sees a state in between.

export const exists = (path: string): boolean => existsSync(path);

/** Nothing if there is no such folder. */
export const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

export const textIn = (file: string): string | undefined => (existsSync(file) ? readFileSync(file, "utf8") : undefined);

/** 0 if there is no such file. */
export const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;

export const makeFolder = (path: string, mode?: number): void => void mkdirSync(path, { recursive: true, mode });

export const removeAll = (path: string): void => rmSync(path, { recursive: true, force: true, maxRetries: 3 });

export function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch (error) {
    if (!systemCode(error)) throw error;
  }
}

/** The path with its symbolic links followed, as far as it exists. */
export function realPath(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}

/** Windows cannot open a folder, and journals its renames itself. */
const needsNoSync = (path: string): boolean => isWindows() && statSync(path).isDirectory();

/** Windows syncs only a file that is open for writing. */
const syncingMode = (): string => (isWindows() ? "r+" : "r");

/** Makes a folder's list of entries, or a file, survive a power cut. */
export function syncPath(path: string): void {
  if (needsNoSync(path)) return;
  const descriptor = openSync(path, syncingMode());
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** The same, while the thread goes on with other work. */
export async function syncInBackground(path: string): Promise<void> {
  if (needsNoSync(path)) return;
  const handle = await open(path, syncingMode());
  await handle.sync().finally(() => handle.close());
}

export function rename(from: string, to: string, durably: boolean): void {
  renameSync(from, to);
  if (durably) for (const folder of new Set([from, to].map((path) => dirname(path)))) syncPath(folder);
}

/** After a power cut the file has its old content or its new one. */
export function replaceFile(path: string, content: string | Uint8Array): void {
  const draft = `${path}.draft`;
  try {
    writeFileSync(draft, content);
  } catch (error) {
    removeAll(draft);
    throw error;
  }
  syncPath(draft);
  rename(draft, path, true);
}

export function appendTo(file: string, text: string, durably: boolean): void {
  writeFileSync(file, text, { flag: "a" });
  if (durably) syncPath(file);
}

export function cutTo(file: string, size: number): void {
  truncateSync(file, size);
  syncPath(file);
}

/** At `position`, or else at the file's own. Gives their size. */
export function writeWhole(descriptor: number, chunks: readonly Uint8Array[], position?: number): number {
  const size = chunks.reduce((sum, { length }) => sum + length, 0);
  let done = writevSync(descriptor, chunks, position);
  // A write stops short if the disk fills, and only the next one says so.
  while (done < size)
    done += writevSync(
      descriptor,
      [Buffer.concat(chunks).subarray(done)],
      position === undefined ? undefined : position + done,
    );
  return size;
}
