import { dirname, join, parse, posix, sep, win32 } from "node:path";
import { illegalArgumentError, notSupported } from "../errors/error.ts";

// A path is an absolute one on this machine, or the URI of an object such as s3a://bucket/key. Neither ends in a slash
// unless it is the root of a disk. As in Spark, a percent sign in either is just a character.

const SCHEME = /^([a-z][a-z0-9+.-]+):\//i;
const S3_URI = /^(s3[an]?):(?:\/\/|(?=\/))([^/]*)(.*)$/is;
const REMOTE_ROOT = /^[a-z][a-z0-9+.-]+:\/\/[^/]*/;

export const isWindows = (): boolean => process.platform === "win32";

export const isRemote = (path: string): boolean => REMOTE_ROOT.test(path);

/** The path that a user's text names. A relative one starts from `base`. */
export function resolvePath(text: string, base = process.cwd()): string {
  const [, scheme, bucket, key] = S3_URI.exec(text) ?? [];
  const isRelative = text !== "" && !SCHEME.test(text) && !text.startsWith("/");
  if (text.includes("\0") || (!scheme && !isRemote(base))) return localPath(text, base);
  if (!scheme) return isRelative ? joinPath(base, text) : localPath(text);
  if (/^\w[\w.-]*$/.test(bucket)) return joinPath(`${scheme.toLowerCase()}://${bucket}`, key);
  // The text is not shown, since it may start with keys, as Hadoop once allowed.
  const message = `An S3 path is like ${scheme}://bucket/folder, with only a bucket's name before the folder. Keys go in fs.s3a.access.key and fs.s3a.secret.key.`;
  throw illegalArgumentError("INVALID_PATH", message);
}

/** For what must lie on this machine. */
export function localPath(text: string, baseFolder = process.cwd()): string {
  if (text === "" || text.includes("\0")) {
    throw illegalArgumentError("INVALID_PATH", "A path cannot be empty or hold a NUL character.");
  }
  const { resolve } = isWindows() ? win32 : posix;
  const scheme = SCHEME.exec(text)?.[1].toLowerCase();
  if (scheme === undefined) return resolve(baseFolder, text);
  if (scheme !== "file")
    throw S3_URI.test(text)
      ? notSupported("a warehouse on S3", "Give each table a LOCATION there.")
      : notSupported(`the ${scheme}: file system`, "Copy the files to a local folder, or to S3.");
  const [, host, path] = /^file:(?:\/\/([^/]*))?(.*)$/is.exec(text) ?? [];
  if (host && host !== "localhost")
    throw notSupported(`files on the host ${host}`, "A local URI starts with file:///.");
  // In a URI a slash stands before the drive.
  return resolve((isWindows() ? path.replace(/^\/(?=[a-z]:)/i, "") : path) || "/");
}

/** The bucket, or the top of the disk. */
export const rootOf = (path: string): string => REMOTE_ROOT.exec(path)?.[0] ?? parse(path).root;

export const separatorOf = (path: string): string => (isRemote(path) ? "/" : sep);

export function joinPath(folder: string, relative: string): string {
  if (!isRemote(folder)) return join(folder, relative);
  const root = rootOf(folder);
  return root + posix.join("/", folder.slice(root.length), relative).replace(/\/$/, "");
}

/** A root is its own parent. */
export function parentOf(path: string): string {
  if (!isRemote(path)) return dirname(path);
  return path === rootOf(path) ? path : path.slice(0, path.lastIndexOf("/"));
}

export function isWithin(path: string, folder: string): boolean {
  const separator = separatorOf(folder);
  return (path + separator).startsWith(folder.endsWith(separator) ? folder : folder + separator);
}

/** The names that lead from a folder to a path within it. */
export const namesBelow = (folder: string, path: string): string[] =>
  path.slice(folder.length).split(separatorOf(path)).filter(Boolean);

/** As Hadoop prints a path in messages. */
export const qualifiedPath = (path: string): string => (isRemote(path) ? path : `file:${path}`);

/** With its special characters escaped. Letters outside ASCII stay as they are. Spark starts a local one in two ways. */
export function uriOf(path: string, localStart: "file://" | "file:" = "file://"): string {
  const escaped = (text: string): string => text.replace(/[^\w\-.!~*'()/:@&=+$,;\u00a1-\uffff]/g, encodeURIComponent);
  if (isRemote(path)) return escaped(path);
  return localStart + escaped(isWindows() ? path.replaceAll("\\", "/").replace(/^(?=[a-z]:)/i, "/") : path);
}
