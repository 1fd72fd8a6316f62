/** What this thread's helpers have done since it started. */
export const helperCounts = { morsels: 0, failures: 0 };

let listener = (_error: Error): void => {};

export function onHelperFailure(listen: (error: Error) => void): void {
  listener = listen;
}

/** A helper's morsels are run again by the thread that asked, so its failure costs only time, and nobody would see it. */
export function noteHelperFailure(error: Error): void {
  helperCounts.failures++;
  listener(error);
}

/** Piezo's own tests set this, so that the query fails too. */
export const helperFailuresAreFatal = (): boolean => process.env.PIEZO_STRICT_THREADS === "1";
