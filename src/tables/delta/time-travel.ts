import type { Options } from "../../documents/options.ts";
import { analysisError, illegalArgumentError, isUserError } from "../../errors/error.ts";
import { caster } from "../../types/cast/caster.ts";
import { STRING, TIMESTAMP } from "../../types/data-type.ts";
import { textOf } from "../../types/text.ts";
import { type CommitTime, type DeltaLog, earliestVersion } from "./delta-log.ts";
import { durationProperty } from "./properties.ts";
import type { DeltaSnapshot } from "./snapshot.ts";

/** `@v3`, or `@` and a time to the millisecond, at the end of a path. */
const PATH_SUFFIX = /@(?:[vV](\d+)|(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3}))$/;

/** The path without its suffix, and the reader's option that says the same as the suffix. */
export function splitSuffix(path: string): { path: string; option: readonly [string, string] } | undefined {
  const found = PATH_SUFFIX.exec(path);
  if (!found) return undefined;
  const [, version, year, month, day, hour, minute, second, fraction] = found;
  const time = `${year}-${month}-${day} ${hour}:${minute}:${second}.${fraction}`;
  return { path: path.slice(0, found.index), option: version ? ["versionAsOf", version] : ["timestampAsOf", time] };
}

/** In milliseconds since 1970. Text without a zone is in the session's. */
export function parseTime(log: DeltaLog, text: string): number {
  try {
    const micros = caster(STRING, TIMESTAMP, "ansi", log.context.settings.timeZone)(text) as bigint;
    return Math.floor(Number(micros / 1000n));
  } catch (error) {
    if (!isUserError(error)) throw error;
    throw analysisError("DELTA_TIMESTAMP_INVALID", `'${text}' is not a timestamp.`);
  }
}

export const timeText = (log: DeltaLog, time: number): string =>
  textOf(TIMESTAMP, log.context.settings.timeZone, "cast")(BigInt(time) * 1000n);

export function laterThanAll(log: DeltaLog, time: number, last: CommitTime): Error {
  const message = `${timeText(log, time)} is after the table's latest commit, which is of ${timeText(log, last.timestamp)}.`;
  return analysisError("DELTA_TIMESTAMP_GREATER_THAN_COMMIT", message);
}

/** The last version that was committed by a time. A time after the latest commit is refused, unless `mayBeLater`. */
export async function versionAt(latest: DeltaSnapshot, time: number, mayBeLater = false): Promise<number> {
  const { log } = latest;
  const earliest = earliestVersion(await log.folder.list());
  const commits = (await log.commitTimes(latest)).filter(({ version }) => version >= earliest);
  const found = commits.findLast(({ timestamp }) => timestamp <= time);
  if (commits.length === 0) throw analysisError("DELTA_NO_COMMITS_FOUND", `The log of ${log.root} has no commit left.`);
  if (!found) {
    const message = `${timeText(log, time)} is before the table's earliest commit, which is of ${timeText(log, commits[0].timestamp)}.`;
    throw analysisError("DELTA_TIMESTAMP_EARLIER_THAN_COMMIT_RETENTION", message);
  }
  if (found === commits.at(-1) && found.timestamp < time && !mayBeLater) throw laterThanAll(log, time, found);
  return found.version;
}

export const travels = (options: Options): boolean => options.has("versionAsOf", "timestampAsOf");

/** The version that the options `versionAsOf` and `timestampAsOf` ask for, or else the latest. */
export async function snapshotAsOf(log: DeltaLog, options: Options): Promise<DeltaSnapshot> {
  const time = options.text("timestampAsOf");
  const version = options.text("versionAsOf");
  if (time !== undefined && version !== undefined)
    throw illegalArgumentError("DELTA_ONEOF_IN_TIMETRAVEL", "Give versionAsOf or timestampAsOf, not both.");
  if (version !== undefined && !/^[+-]?\d+$/.test(version))
    throw analysisError("DELTA_TIME_TRAVEL_INVALID_BEGIN_VALUE", `A version is a whole number, and not '${version}'.`);
  const latest = await log.latest();
  if (time !== undefined) return retainedSnapshot(latest, await versionAt(latest, parseTime(log, time)));
  return version === undefined ? latest : retainedSnapshot(latest, Number(version));
}

/** Refuses a version so old that VACUUM may have deleted its files. */
export async function retainedSnapshot(latest: DeltaSnapshot, version: number): Promise<DeltaSnapshot> {
  const { log, metadata } = latest;
  if (version === latest.version) return latest;
  const snapshot = await log.at(version);
  if (!log.flag("vacuum.enforceTimeTravelWithinDeletedFileRetentionDuration", true)) return snapshot;
  const retention = durationProperty(metadata, "delta.deletedFileRetentionDuration");
  if ((await log.timeOf(snapshot)) >= Date.now() - retention) return snapshot;
  const message = `Version ${version} is older than the ${retention / 3_600_000} hours of the table's delta.deletedFileRetentionDuration. To read it anyway, set spark.databricks.delta.vacuum.enforceTimeTravelWithinDeletedFileRetentionDuration to false.`;
  throw analysisError("DELTA_UNSUPPORTED_TIME_TRAVEL_BEYOND_DELETED_FILE_RETENTION_DURATION", message);
}
