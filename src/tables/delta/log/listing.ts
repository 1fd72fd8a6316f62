// What the names of the files in a log's folder say.

export interface Checkpoint {
  readonly version: number;
  /** Of all its parts. */
  readonly names: readonly string[];
}

/** A file that sums up the commits from `first` to `last`. */
export interface Compaction {
  readonly first: number;
  readonly last: number;
  readonly name: string;
}

export interface LogListing {
  /** The versions that have a commit's file, ascending. */
  readonly commits: readonly number[];
  /** Those that have all their parts, ascending. */
  readonly checkpoints: readonly Checkpoint[];
  readonly compactions: readonly Compaction[];
  /** -1 if there is no table. */
  readonly latest: number;
}

const DIGITS = 20;
const COMMIT = /^\d{20}\.json$/;
const WHOLE_CHECKPOINT = /^\d{20}\.checkpoint(\.parquet|\.[^.]+\.(json|parquet))$/;
const CHECKPOINT_PART = /^\d{20}\.checkpoint\.\d{10}\.(\d{10})\.parquet$/;
const COMPACTION = /^\d{20}\.(\d{20})\.compacted\.json$/;

export const versionPrefix = (version: number): string => String(version).padStart(DIGITS, "0");

export const commitName = (version: number): string => `${versionPrefix(version)}.json`;

/** The names must be in order. */
export function listingOf(names: readonly string[]): LogListing {
  const commits: number[] = [];
  const checkpoints: Checkpoint[] = [];
  const compactions: Compaction[] = [];
  const parts = new Map<string, string[]>();
  for (const name of names) {
    const version = Number(name.slice(0, DIGITS));
    if (COMMIT.test(name)) commits.push(version);
    else if (WHOLE_CHECKPOINT.test(name)) checkpoints.push({ version, names: [name] });
    else if (COMPACTION.test(name)) compactions.push({ first: version, last: Number(name.split(".")[1]), name });
    else {
      const count = CHECKPOINT_PART.exec(name)?.[1];
      if (!count) continue;
      const found = parts.get(`${version} ${count}`) ?? [];
      parts.set(`${version} ${count}`, found);
      if (found.push(name) === Number(count)) checkpoints.push({ version, names: found });
    }
  }
  return {
    commits,
    checkpoints,
    compactions,
    latest: Math.max(commits.at(-1) ?? -1, checkpoints.at(-1)?.version ?? -1),
  };
}
