import { readdirSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, parse, sep } from "node:path";
import type { Options } from "../documents/options.ts";
import { analysisError } from "../errors/error.ts";
import { parseTimestamp } from "../types/time/parse.ts";
import { zoneOf } from "../types/time/zone.ts";
import { requireAllowed } from "./confinement.ts";
import type { FormatContext } from "./format.ts";
import { systemCode } from "./paths.ts";
import { recoverFolder } from "./publish.ts";

export interface ListedFile {
  readonly path: string;
  readonly size: number;
  readonly modified: number;
}

export interface Listing {
  /** The folders that were named, and those of the files that were. */
  readonly roots: ReadonlySet<string>;
  /** At any depth below the roots, in the order of their names. */
  readonly files: readonly ListedFile[];
}

export const isGlob = (path: string): boolean => /[{}[\]*?]/.test(path);

/** Markers, checksums and work in progress. */
const isHidden = (name: string): boolean =>
  name.startsWith(".") || (name.startsWith("_") && !name.includes("=")) || name.endsWith("._COPYING_");

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (systemCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

async function globMatcher(glob: string): Promise<(name: string) => boolean> {
  const { default: picomatch } = await import("picomatch");
  // Hadoop's globs give no meaning to parentheses, bars or a leading exclamation mark.
  return picomatch(glob.replace(/[()|]/g, "\\$&"), { dot: true, nonegate: true, noextglob: true, posix: true });
}

/** Braces may hold slashes, so they are multiplied out before the pattern is split into names. */
function expandBraces(pattern: string): string[] {
  const match = /(?<!\\)\{([^{}]*)\}/.exec(pattern);
  if (!match) return [pattern];
  const [before, after] = [pattern.slice(0, match.index), pattern.slice(match.index + match[0].length)];
  return match[1].split(",").flatMap((choice) => expandBraces(before + choice + after));
}

async function expandGlob(pattern: string): Promise<string[]> {
  const { root } = parse(pattern);
  let paths = [root];
  for (const name of pattern.slice(root.length).split(sep)) {
    if (!isGlob(name)) {
      paths = paths.map((path) => join(path, name));
      continue;
    }
    const matches = await globMatcher(name);
    paths.forEach(requireAllowed);
    paths = paths
      .filter((path) => statusOf(path)?.isDirectory())
      .flatMap((path) =>
        readdirSync(path)
          .sort()
          .filter((entry) => matches(entry))
          .map((entry) => join(path, entry)),
      );
  }
  paths.forEach(requireAllowed);
  return paths.filter(statusOf);
}

/** The files and folders that these absolute paths and globs name. */
export async function expandPaths(patterns: readonly string[], mustExist: boolean): Promise<string[]> {
  const found: string[][] = [];
  for (const pattern of patterns) {
    requireAllowed(pattern);
    recoverFolder(pattern);
    const literal = statusOf(pattern) ? [pattern] : [];
    const globbed = isGlob(pattern) ? (await Promise.all(expandBraces(pattern).map(expandGlob))).flat() : [];
    if (mustExist && globbed.length + literal.length === 0) {
      throw analysisError("PATH_NOT_FOUND", `Path does not exist: file:${pattern}.`, { path: `file:${pattern}` });
    }
    found.push(globbed.length ? [...new Set(globbed)] : literal);
  }
  return found.flat();
}

export async function listFiles(paths: readonly string[], context: FormatContext): Promise<Listing> {
  const accepts = await fileFilter(context);
  const roots = new Set<string>();
  const files: ListedFile[] = [];
  const visit = (path: string, status: Stats | undefined, ancestors: readonly Stats[]): void => {
    requireAllowed(path);
    if (status?.isFile()) {
      const file = { path, size: status.size, modified: Math.floor(status.mtimeMs) };
      if (accepts(file)) files.push(file);
    }
    // A symbolic link may lead back to a folder that is being listed.
    if (!status?.isDirectory() || ancestors.some(({ dev, ino }) => dev === status.dev && ino === status.ino)) return;
    for (const name of readdirSync(path).sort()) {
      if (!isHidden(name)) visit(join(path, name), statusOf(join(path, name)), [...ancestors, status]);
    }
  };
  for (const path of paths) {
    const status = statusOf(path);
    roots.add(status?.isFile() ? dirname(path) : path);
    const skipped = status?.isFile() && isHidden(basename(path)) && !context.options.flag("detect");
    if (!skipped) visit(path, status, []);
  }
  return { roots, files };
}

async function fileFilter({ options, settings }: FormatContext): Promise<(file: ListedFile) => boolean> {
  const glob = options.text("pathGlobFilter");
  const matches = glob === undefined ? undefined : await globMatcher(glob);
  const zone = options.text("timeZone") ?? settings.timeZone;
  const before = timeOption(options, "modifiedBefore", zone) ?? Number.POSITIVE_INFINITY;
  const after = timeOption(options, "modifiedAfter", zone) ?? Number.NEGATIVE_INFINITY;
  // Spark holds the file's time on the zone's clock against the option's time in UTC.
  const isInTime = (modified: number): boolean => {
    const local = modified + 1000 * zoneOf(zone).offsetAtSecond(Math.floor(modified / 1000));
    return local < before && local > after;
  };
  const hasTimes = options.has("modifiedBefore", "modifiedAfter");
  return ({ path, modified }) => (!hasTimes || isInTime(modified)) && (matches?.(basename(path)) ?? true);
}

function timeOption(options: Options, name: string, zone: string): number | undefined {
  const text = options.text(name);
  if (text === undefined) return undefined;
  const micros = parseTimestamp(text, zone);
  if (micros !== undefined) return Number(micros) / 1000;
  throw analysisError(
    "_LEGACY_ERROR_TEMP_1130",
    `The option ${name} must be a time like 2020-06-01T13:00:00, not "${text}".`,
  );
}
