import type { Declaration } from "../declaration.ts";
import { accessFunctions } from "./access.ts";
import { arraySearchFunctions } from "./array-search.ts";
import { arrayFunctions } from "./arrays.ts";
import { constructorFunctions } from "./constructors.ts";
import { generatorFunctions } from "./generators.ts";
import { mapFunctions } from "./maps.ts";

export const collectionFunctions: readonly Declaration[] = [
  ...constructorFunctions,
  ...accessFunctions,
  ...arrayFunctions,
  ...arraySearchFunctions,
  ...mapFunctions,
  ...generatorFunctions,
];
