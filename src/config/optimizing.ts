import { cachedDataVersionTag, setFlagsFromString } from "node:v8";

// Node 20's V8 spends more on optimizing what runs once a call or once a batch than that ever saves, and it does so on
// a core that the client or a query needs. But V8 refuses cached code, Node's own too, under any other flags than those
// that it was compiled with. These change the whole process.

const USUAL_BUDGET = 67_584;
const PATIENT_BUDGET = 1_000_000;

function setBudget(budget: number): void {
  if (process.version.startsWith("v20.")) setFlagsFromString(`--interrupt-budget=${budget}`);
}

export const optimizeOnlyHotCode = (): void => setBudget(PATIENT_BUDGET);

/** A client that is waiting has had its first answers by then, and what they needed is loaded. */
const LOADING_MILLISECONDS = 150;

/** For a command whose server has just started. */
export function optimizeOnlyHotCodeSoon(): void {
  setTimeout(optimizeOnlyHotCode, LOADING_MILLISECONDS).unref();
}

/** For code that is about to be cached or loaded. Says whether that changed anything. */
export function optimizeAsUsual(): boolean {
  const flags = cachedDataVersionTag();
  setBudget(USUAL_BUDGET);
  return cachedDataVersionTag() !== flags;
}
