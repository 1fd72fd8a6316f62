import { basename } from "node:path";
import { illegalArgumentError } from "../../../errors/error.ts";
import { realPath } from "../../../storage/local/disk.ts";
import { isRemote, isWithin, parentOf } from "../../../storage/paths.ts";
import type { Entry } from "../../../storage/store.ts";
import type { DeltaLog } from "../delta-log.ts";
import { LOG_FOLDER } from "../log/folder.ts";
import { commitName } from "../log/listing.ts";
import { durationProperty } from "../properties.ts";
import type { DeltaSnapshot } from "../snapshot.ts";
import { pathsOf } from "./restore.ts";

const HOUR = 3_600_000;

export interface Retention {
  /** In milliseconds, as are the others. */
  readonly specified?: number;
  readonly ofTable: number;
  readonly isChecked: boolean;
}

/** Delta 4 heeds no RETAIN but 0 hours. A period longer than the table's own is kept to here all the same. */
export function retentionOf(
  { log, metadata }: DeltaSnapshot,
  hours: number | undefined,
  sparkMajor: number,
): Retention {
  const ofTable = durationProperty(metadata, "delta.deletedFileRetentionDuration");
  const given = hours === undefined ? undefined : Math.round(hours) * HOUR;
  const isIgnored = given && given <= ofTable && log.flag("vacuum.retentionWindowIgnore.enabled", sparkMajor >= 4);
  const specified = isIgnored ? undefined : given;
  const isChecked = log.flag("retentionDurationCheck.enabled", true);
  if (specified !== undefined && !(specified >= 0)) {
    throw illegalArgumentError("DELTA_VACUUM_RETENTION_PERIOD_NEGATIVE", "VACUUM must retain 0 hours or more.");
  }
  if (isChecked && specified !== undefined && specified < ofTable) {
    const message = `So low a retention period could delete the files of a write that is under way, or of a version that is being read. Retain at least ${Math.ceil(ofTable / HOUR)} hours, or set spark.databricks.delta.retentionDurationCheck.enabled to false.`;
    throw illegalArgumentError("DELTA_VACUUM_RETENTION_PERIOD_TOO_SHORT", message);
  }
  return { specified, ofTable, isChecked };
}

/** What lies in a folder itself, at any depth: nothing behind a symbolic link. */
export async function entriesWithin(log: DeltaLog, folder: string, skips: (name: string) => boolean): Promise<Entry[]> {
  const { store } = log;
  if (store.walkInPlace) return store.walkInPlace(folder, skips);
  return (await store.walk(folder, skips)).map((file) => ({ ...file, isFolder: false }));
}

/** Equal for any two spellings of a file's path. Where it is equal for two files, one is only kept longer. */
const identityOf = (path: string): string =>
  isRemote(path) ? path.replace(/^s3[an]:/, "s3:") : realPath(path).normalize().toLowerCase();

/** Without what is hidden, and without any other table that lies in this one's folder. */
async function ownEntries({ log, schema }: DeltaSnapshot): Promise<Entry[]> {
  const partitionStarts = schema.partitions.map((position) => `${schema.physicalFields[position].name}=`);
  const isHidden = (name: string): boolean =>
    /^[._]/.test(name) && !["_change_data", "_delta_index", ...partitionStarts].some((start) => name.startsWith(start));
  const entries = await entriesWithin(log, log.root, (name) => name !== LOG_FOLDER && isHidden(name));
  const logs = new Set(entries.flatMap(({ path }) => foldersDownTo(path, log.root).filter(isLog)));
  const foreign = [...logs].map((folder) => (folder === log.folder.path ? folder : parentOf(folder)));
  return entries.filter(({ path }) => !foreign.some((folder) => isWithin(path, folder)));
}

const isLog = (path: string): boolean => basename(path) === LOG_FOLDER;

/** A path below the root, and the folders between them. */
function foldersDownTo(path: string, root: string): string[] {
  const passed: string[] = [];
  for (let at = path; at.length > root.length; at = parentOf(at)) passed.push(at);
  return passed;
}

async function namedByLog({ log, state }: DeltaSnapshot): Promise<Set<string>> {
  const named = [...state.tombstones.values()].flatMap((file) => pathsOf(log, file));
  for await (const actions of log.folder.actionsOfEach((await log.folder.list()).commits.map(commitName))) {
    for (const { remove, cdc } of actions) {
      const file = remove ?? cdc;
      if (file) named.push(...pathsOf(log, file));
    }
  }
  return new Set(named.map(identityOf));
}

export interface Garbage {
  readonly files: readonly Entry[];
  /** Those that hold no file, innermost first. */
  readonly folders: readonly string[];
  readonly foldersSeen: number;
}

/** What no version within the retention needs. All of it was found in the table's folder, and none by a path in the log. */
export async function findGarbage(snapshot: DeltaSnapshot, retention: Retention, lite: boolean): Promise<Garbage> {
  const { log, state } = snapshot;
  const horizon = Date.now() - (retention.specified ?? retention.ofTable);
  const entries = await ownEntries(snapshot);
  const recent = [...state.tombstones.values()].filter(({ deletionTimestamp = 0 }) => deletionTimestamp > horizon);
  const needed = new Set([...snapshot.files, ...recent].flatMap((file) => pathsOf(log, file)).map(identityOf));
  const named = lite ? await namedByLog(snapshot) : undefined;
  const files = entries.filter(({ isFolder }) => !isFolder);
  const folders = entries.filter(({ isFolder }) => isFolder).map(({ path }) => path);
  const inUse = new Set(files.flatMap(({ path }) => foldersDownTo(parentOf(path), log.root)));
  const isGarbage = (identity: string): boolean => !needed.has(identity) && (named?.has(identity) ?? true);
  return {
    files: files.filter(({ path, modified }) => modified <= horizon && isGarbage(identityOf(path))),
    folders: lite ? [] : folders.filter((path) => !inUse.has(path)).reverse(),
    foldersSeen: 1 + new Set([...folders, ...inUse]).size,
  };
}
