import type { Declaration } from "../declaration.ts";
import { aesFunctions } from "./aes.ts";
import { assertionFunctions } from "./assertions.ts";
import { bitmapFunctions } from "./bitmaps.ts";
import { hashFunctions } from "./hashes.ts";
import { pandasFunctions } from "./pandas.ts";
import { randomFunctions } from "./random.ts";
import { surroundingFunctions } from "./surroundings.ts";
import { userTypeFunctions } from "./user-types.ts";

export const miscFunctions: readonly Declaration[] = [
  ...hashFunctions,
  ...aesFunctions,
  ...randomFunctions,
  ...bitmapFunctions,
  ...assertionFunctions,
  ...surroundingFunctions,
  ...pandasFunctions,
  ...userTypeFunctions,
];
