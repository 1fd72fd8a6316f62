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
