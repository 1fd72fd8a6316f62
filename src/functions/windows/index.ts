import type { Declaration } from "../declaration.ts";
import { counterDiff } from "./counter-diff.ts";
import { offsetFunctions } from "./offsets.ts";
import { pandasWindowFunctions } from "./pandas.ts";
import { rankingFunctions } from "./ranking.ts";

export const windowFunctions: readonly Declaration[] = [
  ...rankingFunctions,
  ...offsetFunctions,
  counterDiff,
  ...pandasWindowFunctions,
];
