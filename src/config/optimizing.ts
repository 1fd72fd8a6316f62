import { cachedDataVersionTag, setFlagsFromString } from "node:v8";

// Node 20's V8 spends more on optimizing what runs once a call or once a batch than that ever saves, and it does so on
// a core that the client or a query needs. But V8 refuses cached code, Node's own too, under any other flags than those
// that it was compiled with. These change the whole process.

const USUAL = "--interrupt-budget=67584 --max-bytecode-size-for-early-opt=81";
const PATIENT = "--interrupt-budget=1000000 --max-bytecode-size-for-early-opt=0";

function setFlags(flags: string): void {
  if (process.version.startsWith("v20.")) setFlagsFromString(flags);
}

export const optimizeOnlyHotCode = (): void => setFlags(PATIENT);

/** A client that is waiting has had its first answers by then, and what they needed is loaded. */
const LOADING_MILLISECONDS = 150;

/** For a command whose server has just started. */
export function optimizeOnlyHotCodeSoon(): void {
  setTimeout(optimizeOnlyHotCode, LOADING_MILLISECONDS).unref();
}

/** For code that is about to be cached or loaded. Says whether that changed anything. */
export function optimizeAsUsual(): boolean {
  const flags = cachedDataVersionTag();
  setFlags(USUAL);
  return cachedDataVersionTag() !== flags;
}
