import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, posix, win32 } from "node:path";
import { illegalArgumentError, notSupported } from "../errors/error.ts";

export const isWindows = (): boolean => process.platform === "win32";

/** The absolute path that a path or a `file:` URI names. As in Spark, a percent sign in either is just a character. */
export function localPath(text: string, baseFolder = process.cwd()): string {
  if (text === "" || text.includes("\0")) {
    throw illegalArgumentError("INVALID_PATH", "A path cannot be empty or hold a NUL character.");
  }
  const { resolve } = isWindows() ? win32 : posix;
  const scheme = /^([a-z][a-z0-9+.-]+):\//i.exec(text)?.[1].toLowerCase();
  if (scheme === undefined) return resolve(baseFolder, text);
  if (scheme !== "file") throw notSupported(`the ${scheme}: file system`, "Copy the files to a local folder.");
  const [, host, path] = /^file:(?:\/\/([^/]*))?(.*)$/is.exec(text) ?? [];
  if (host && host !== "localhost")
    throw notSupported(`files on the host ${host}`, "A local URI starts with file:///.");
  // In a URI a slash stands before the drive.
  return resolve((isWindows() ? path.replace(/^\/(?=[a-z]:)/i, "") : path) || "/");
}

/** A path as it stands in a URI. Letters outside ASCII stay as they are. */
export const uriPath = (path: string): string =>
  (isWindows() ? path.replaceAll("\\", "/").replace(/^(?=[a-z]:)/i, "/") : path).replace(
    /[^\w\-.!~*'()/:@&=+$,;\u00a1-\uffff]/g,
    encodeURIComponent,
  );

/** The `code` of an error from the operating system, such as ENOENT. */
export const systemCode = (error: unknown): string | undefined =>
  error instanceof Error && "syscall" in error ? (error as NodeJS.ErrnoException).code : undefined;

/** The path with its symbolic links followed, as far as it exists. */
export function realPath(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}
