import type { Declaration } from "../declaration.ts";
import { collectingFunctions } from "./collecting.ts";
import { countingFunctions } from "./counting.ts";
import { extremeFunctions } from "./extremes.ts";
import { pickingFunctions } from "./picking.ts";
import { sumFunctions } from "./sums.ts";

export const aggregateFunctions: readonly Declaration[] = [
  ...countingFunctions,
  ...sumFunctions,
  ...extremeFunctions,
  ...pickingFunctions,
  ...collectingFunctions,
];
