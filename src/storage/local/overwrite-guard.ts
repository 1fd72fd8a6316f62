import { statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname } from "node:path";
import { analysisError } from "../../errors/error.ts";
import { realPath } from "./disk.ts";

/** The same for every name of a folder, of which a disk that ignores letter case has many. */
function identityOf(path: string): string | undefined {
  const status = statSync(path, { bigint: true, throwIfNoEntry: false });
  // Some network file systems number nothing.
  return status && (status.ino === 0n ? path.toLowerCase() : `${status.dev}:${status.ino}`);
}

const withParents = (path: string): string[] =>
  dirname(path) === path ? [path] : [path, ...withParents(dirname(path))];

/** Refuses the home folder, the working folder, and any folder above them. */
export function requireExpendable(folder: string, baseFolder = process.cwd()): void {
  const identity = identityOf(folder);
  const precious = [homedir(), process.cwd(), baseFolder].map(realPath).flatMap(withParents);
  if (identity === undefined || !precious.some((path) => identityOf(path) === identity)) return;
  throw analysisError(
    "PIEZO_UNSAFE_OVERWRITE",
    `Overwriting ${folder} would delete the home folder or the working folder. Write to a folder of its own.`,
  );
}
