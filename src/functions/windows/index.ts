import type { Declaration } from "../declaration.ts";
import { offsetFunctions } from "./offsets.ts";
import { rankingFunctions } from "./ranking.ts";

export const windowFunctions: readonly Declaration[] = [...rankingFunctions, ...offsetFunctions];
