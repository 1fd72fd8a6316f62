import type { Declaration } from "../declaration.ts";
import { bucketing } from "./buckets.ts";
import { elementaryFunctions } from "./elementary.ts";
import { radixFunctions } from "./radix.ts";
import { roundingFunctions } from "./rounding.ts";

export const mathFunctions: readonly Declaration[] = [
  ...elementaryFunctions,
  ...roundingFunctions,
  ...radixFunctions,
  bucketing,
];
