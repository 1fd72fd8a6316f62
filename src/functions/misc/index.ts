import type { Declaration } from "../declaration.ts";
import { aesFunctions } from "./aes.ts";
import { assertionFunctions } from "./assertions.ts";
import { bitmapFunctions } from "./bitmaps.ts";
import { hashFunctions } from "./hashes.ts";
import { randomFunctions } from "./random.ts";
import { surroundingFunctions } from "./surroundings.ts";

export const miscFunctions: readonly Declaration[] = [
  ...hashFunctions,
  ...aesFunctions,
  ...randomFunctions,
  ...bitmapFunctions,
  ...assertionFunctions,
  ...surroundingFunctions,
];
