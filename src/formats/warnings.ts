import { PiezoError } from "../errors/error.ts";
import { systemCode } from "../storage/errors.ts";

const REMEMBERED = 1000;

const listeners = new Set<(message: string) => void>();
const given = new Set<string>();

/** Hears of files that were read as Spark reads them, but probably not as their author meant. */
export function onFileWarning(listener: (message: string) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** A client has the same read analyzed many times, so each message is passed on only once. */
export function warnOnce(message: string): void {
  if (given.has(message)) return;
  if (given.size >= REMEMBERED) given.clear();
  given.add(message);
  for (const listener of listeners) listener(message);
}

/** A file that cannot even be looked at is left for its reader to report. */
export async function warnOfGarbage(path: string, findProblem: () => Promise<string | undefined>): Promise<void> {
  const problem = await findProblem().catch((error: unknown) => {
    if (error instanceof PiezoError || systemCode(error)) return undefined;
    throw error;
  });
  if (problem) warnOnce(`${path} is read as Spark reads it, but probably not as it was meant: ${problem}`);
}
