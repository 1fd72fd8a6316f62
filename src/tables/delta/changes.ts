import type { Options } from "../../documents/options.ts";
import { analysisError, illegalArgumentError, unsupportedOperationError } from "../../errors/error.ts";
import { mapSideBySide } from "../../storage/side-by-side.ts";
import { field, LONG, STRING, TIMESTAMP } from "../../types/data-type.ts";
import type { Action, AddFile, Metadata, RemoveFile } from "./actions.ts";
import { type CommitTime, commitInfoIn, type DeltaLog } from "./delta-log.ts";
import { damagedLog } from "./errors.ts";
import { pathKey } from "./log/file-uris.ts";
import { canReadAs } from "./merge-schemas.ts";
import { hasChangeFeed } from "./properties.ts";
import { requireReadable } from "./protocol.ts";
import { schemaOf } from "./schema.ts";
import { CHANGE_COLUMNS } from "./settle-metadata.ts";
import type { DeltaSnapshot } from "./snapshot.ts";
import { type DeltaFile, type DeltaSource, sourceOf } from "./source.ts";
import { laterThanAll, parseTime, retainedSnapshot, versionAt } from "./time-travel.ts";

// What changed between two versions: as actions, and as the rows of the change feed.

export interface Commit extends CommitTime {
  readonly actions: readonly Action[];
}

/** The commits from `first` to `last`, both included, which must not lie beyond the snapshot. */
export async function commitsBetween(latest: DeltaSnapshot, first: number, last: number): Promise<Commit[]> {
  const { log } = latest;
  const times = (await log.commitTimes(latest, first)).filter(({ version }) => version <= last);
  if (times.length <= last - first) {
    const message = `The log of ${log.root} no longer has every version from ${first} to ${last}.`;
    throw analysisError("DELTA_VERSION_NOT_FOUND", message);
  }
  return mapSideBySide(times, async (time) => {
    const actions = await log.folder.commit(time.version);
    for (const { protocol } of actions) if (protocol) requireReadable(protocol, log.root);
    return { ...time, actions };
  });
}

type Change = Pick<DeltaFile, "changeType" | "only"> & { readonly file: AddFile };

/** A MERGE that changes no row may still rewrite files. */
function isIdleMerge(actions: readonly Action[]): boolean {
  const { operation, operationMetrics = {} } = commitInfoIn(actions) ?? {};
  const counts = ["Inserted", "Updated", "Deleted"].map((kind) => operationMetrics?.[`numTargetRows${kind}`]);
  return operation === "MERGE" && counts.every((count) => count === "0");
}

function removedFile(remove: RemoveFile, log: DeltaLog): AddFile {
  const { partitionValues, size } = remove;
  if (partitionValues && size !== undefined) return { ...remove, partitionValues, size, modificationTime: 0 };
  const cause = `the removal of ${remove.path} gives no size or partition.`;
  throw damagedLog(log.folder.path, cause, "DELTA_REMOVE_FILE_CDC_MISSING_EXTENDED_METADATA");
}

/** A commit has files that tell its changes, or else its changes are the files that it adds and removes. */
function changesIn(actions: readonly Action[], log: DeltaLog): Change[] {
  const told = actions.flatMap(({ cdc }) => (cdc ? [{ file: { ...cdc, modificationTime: 0 } }] : []));
  if (told.length > 0 || isIdleMerge(actions)) return told;
  const added = actions.flatMap(({ add }) => (add?.dataChange ? [add] : []));
  const removed = actions.flatMap(({ remove }) => (remove?.dataChange ? [removedFile(remove, log)] : []));
  // A file that stays under another deletion vector changes by the rows in which the two differ.
  const changes = (files: readonly AddFile[], others: readonly AddFile[], changeType: string): Change[] => {
    const byPath = new Map(others.map((file) => [pathKey(file.path), file]));
    return files.flatMap((file) => {
      const other = byPath.get(pathKey(file.path));
      return other && !other.deletionVector ? [] : [{ file, changeType, only: other?.deletionVector }];
    });
  };
  return [...changes(added, removed, "insert"), ...changes(removed, added, "delete")];
}

/** The change feed of these commits, with the snapshot's columns and then `CHANGE_COLUMNS`. */
export function changeSource(snapshot: DeltaSnapshot, commits: readonly Commit[]): DeltaSource {
  const changes = commits.flatMap((commit) =>
    changesIn(commit.actions, snapshot.log).map((change) => ({ ...change, commit })),
  );
  const source = sourceOf(
    snapshot,
    changes.map(({ file }) => file),
  );
  const ofCommit = [field(CHANGE_COLUMNS[1], LONG), field(CHANGE_COLUMNS[2], TIMESTAMP)];
  const added = [field(CHANGE_COLUMNS[0], STRING), ...ofCommit];
  return {
    ...source,
    fields: [...source.fields, ...added],
    dataFields: [...source.dataFields, ...added],
    partitionFields: [...source.partitionFields, ...ofCommit],
    changeTypeAt: source.fields.length,
    files: source.files.map((file, i) => {
      const { changeType, only, commit } = changes[i];
      const partitionValues = [...file.partitionValues, BigInt(commit.version), BigInt(commit.timestamp) * 1000n];
      return { ...file, changeType, only, partitionValues };
    }),
  };
}

/** A version outranks a time. */
const boundOf = (options: Options, end: "starting" | "ending"): { version?: number; time?: string } =>
  options.has(`${end}Version`)
    ? { version: options.integer(`${end}Version`, 0) }
    : { time: options.text(`${end}Timestamp`) };

/** The first version that was committed at a time or after it. With `mayBeLater`, that may be one that is yet to come. */
export async function firstVersionSince(latest: DeltaSnapshot, time: number, mayBeLater = false): Promise<number> {
  const commits = await latest.log.commitTimes(latest);
  const found = commits.find(({ timestamp }) => timestamp >= time);
  if (found || mayBeLater) return found?.version ?? latest.version + 1;
  throw laterThanAll(latest.log, time, commits.at(-1) ?? { version: latest.version, timestamp: 0 });
}

/** Nothing for a range that has yet to begin, where the session allows that. */
async function rangeOf(latest: DeltaSnapshot, options: Options): Promise<[first: number, last: number] | undefined> {
  const { log } = latest;
  const isLenient = log.flag("changeDataFeed.timestampOutOfRange.enabled", false);
  const start = boundOf(options, "starting");
  const end = boundOf(options, "ending");
  const first =
    start.time === undefined ? start.version : await firstVersionSince(latest, parseTime(log, start.time), isLenient);
  if (first === undefined)
    throw analysisError("DELTA_NO_START_FOR_CDC_READ", "The change feed needs startingVersion or startingTimestamp.");
  const last = end.time === undefined ? end.version : await versionAt(latest, parseTime(log, end.time), isLenient);
  if (isLenient && first > latest.version) return undefined;
  if (last !== undefined && last < first)
    throw illegalArgumentError(
      "DELTA_INVALID_CDC_RANGE",
      `The changes would end at version ${last}, before their start at ${first}.`,
    );
  if (first > latest.version) {
    const message = `The changes would start at version ${first}, and the latest is ${latest.version}.`;
    throw illegalArgumentError("DELTA_CDC_START_VERSION_AFTER_LATEST", message);
  }
  return [first, Math.min(last ?? latest.version, latest.version)];
}

/** Throws unless a version with this metadata recorded its changes, in a form that the snapshot's columns can show. */
export function requireChangeFeed(metadata: Metadata, version: number, snapshot: DeltaSnapshot): void {
  if (!hasChangeFeed(metadata)) {
    const message = `Version ${version} of ${snapshot.log.root} recorded no changes. They are recorded once its property delta.enableChangeDataFeed is true.`;
    throw analysisError("DELTA_MISSING_CHANGE_DATA", message);
  }
  const then = schemaOf(metadata);
  const isAlike =
    canReadAs(then.physicalFields, snapshot.schema.physicalFields, true) &&
    canReadAs(then.fields, snapshot.schema.fields, true) &&
    metadata.partitionColumns.join() === snapshot.metadata.partitionColumns.join();
  if (isAlike) return;
  const message = `The changes of version ${version} cannot be read with the columns of version ${snapshot.version}. Read them in two ranges.`;
  throw unsupportedOperationError("DELTA_CHANGE_DATA_FEED_INCOMPATIBLE_DATA_SCHEMA", message);
}

/** What a reader with the option `readChangeFeed` reads. */
export async function openChangeFeed(log: DeltaLog, options: Options): Promise<DeltaSource> {
  const latest = await log.latest();
  const range = await rangeOf(latest, options);
  if (!range) return changeSource(latest, []);
  const [first, last] = range;
  const snapshot = latest.schema.mapping === "none" ? latest : await log.at(last);
  requireChangeFeed((await retainedSnapshot(latest, first)).metadata, first, snapshot);
  const commits = await commitsBetween(latest, first, last);
  for (const { version, actions } of commits)
    for (const { metaData } of actions) if (metaData) requireChangeFeed(metaData, version, snapshot);
  return changeSource(snapshot, commits);
}
