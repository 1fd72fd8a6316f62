import { isUserError } from "../../../errors/error.ts";
import { warnOnce } from "../../../formats/warnings.ts";
import { Recent } from "../../../types/recent.ts";
import { damagedLog } from "../errors.ts";
import type { LogFolder } from "./folder.ts";
import { type Checkpoint, commitName, type LogListing } from "./listing.ts";
import { Replay, type TableState } from "./replay.ts";

/** By log, the latest state that was loaded. */
const lastStates = new Recent<TableState>(16);

/** The state at a version that is at most the listing's latest. */
export async function loadState(folder: LogFolder, listing: LogListing, version: number): Promise<TableState> {
  const commits = new Set(listing.commits);
  const known = await knownState(folder, listing, commits, version);
  if (known?.version === version) return known;
  // Asked first, so that a table that is replaced meanwhile is not taken for this one.
  const identity = version === listing.latest && commits.has(version) && (await folder.identityOf(commitName(version)));
  const state = known
    ? await replayed(folder, new Replay(known), filesBetween(folder, listing, known.version, version), version)
    : await fromCheckpoint(folder, listing, version);
  if (!identity) return state;
  const latest = { ...state, identity };
  lastStates.set(folder.path, latest);
  return latest;
}

/** A state that was loaded before, if the log still leads to it, and from it to `version`. */
async function knownState(
  folder: LogFolder,
  { checkpoints }: LogListing,
  commits: ReadonlySet<number>,
  version: number,
): Promise<TableState | undefined> {
  const last = lastStates.get(folder.path);
  if (!last || last.version > version) return undefined;
  const checkpoint = checkpoints.findLast((candidate) => candidate.version <= version)?.version ?? -1;
  for (let needed = Math.min(checkpoint + 1, last.version); needed <= version; needed++) {
    if (!commits.has(needed)) return undefined;
  }
  return (await folder.identityOf(commitName(last.version))) === last.identity ? last : undefined;
}

/** A checkpoint only saves time, so one that cannot be read gives way to an earlier one, or to the commits. */
async function fromCheckpoint(folder: LogFolder, listing: LogListing, version: number): Promise<TableState> {
  const candidates = listing.checkpoints.filter((checkpoint) => checkpoint.version <= version).reverse();
  let firstFailure: Error | undefined;
  for (const checkpoint of [...candidates, undefined]) {
    let names: string[];
    try {
      names = filesBetween(folder, listing, checkpoint?.version ?? -1, version);
    } catch (error) {
      throw firstFailure ?? error;
    }
    const replay = new Replay();
    const failure = checkpoint && (await applyCheckpoint(folder, checkpoint, replay));
    firstFailure ??= failure;
    if (failure) continue;
    if (firstFailure) warnOnce(`A Delta checkpoint was passed over. ${firstFailure.message}`);
    return replayed(folder, replay, names, version);
  }
  throw firstFailure;
}

async function applyCheckpoint(folder: LogFolder, checkpoint: Checkpoint, replay: Replay): Promise<Error | undefined> {
  const { checkpointActions } = await import("./read-checkpoint.ts");
  try {
    for await (const actions of checkpointActions(folder, checkpoint)) replay.apply(actions);
    replay.finish(checkpoint.version, folder.pathOf(checkpoint.names[0]));
    return undefined;
  } catch (error) {
    if (isUserError(error) && !error.condition.startsWith("PIEZO_")) return error;
    throw error;
  }
}

/** The names of the files that lead from one version to a later one. */
function filesBetween(folder: LogFolder, listing: LogListing, from: number, to: number): string[] {
  const commits = new Set(listing.commits);
  const longest = new Map(listing.compactions.filter(({ last }) => last <= to).map((file) => [file.first, file]));
  const names: string[] = [];
  for (let version = from + 1; version <= to; version++) {
    const compaction = longest.get(version);
    if (compaction && compaction.last >= version) {
      names.push(compaction.name);
      version = compaction.last;
    } else if (commits.has(version)) names.push(commitName(version));
    else if (version === 0) {
      const cause = `its first commits are gone, and no checkpoint leads to version ${to}.`;
      throw damagedLog(folder.path, cause, "DELTA_TRUNCATED_TRANSACTION_LOG");
    } else throw damagedLog(folder.path, `version ${version} is missing.`, "DELTA_VERSIONS_NOT_CONTIGUOUS");
  }
  return names;
}

async function replayed(
  folder: LogFolder,
  replay: Replay,
  names: readonly string[],
  version: number,
): Promise<TableState> {
  for await (const actions of folder.actionsOfEach(names)) replay.apply(actions);
  return replay.finish(version, folder.path);
}
