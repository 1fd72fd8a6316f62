import type { Declaration } from "../declaration.ts";
import { accessFunctions } from "./access.ts";
import { arrayLambdaFunctions } from "./array-lambdas.ts";
import { arraySearchFunctions } from "./array-search.ts";
import { arraySort } from "./array-sort.ts";
import { arrayFunctions } from "./arrays.ts";
import { constructorFunctions } from "./constructors.ts";
import { generatorFunctions } from "./generators.ts";
import { mapLambdaFunctions } from "./map-lambdas.ts";
import { mapFunctions } from "./maps.ts";
import { sequence } from "./sequence.ts";
import { vectorFunctions } from "./vectors.ts";

export const collectionFunctions: readonly Declaration[] = [
  ...constructorFunctions,
  ...accessFunctions,
  ...arrayFunctions,
  ...arraySearchFunctions,
  ...mapFunctions,
  ...generatorFunctions,
  ...arrayLambdaFunctions,
  ...mapLambdaFunctions,
  ...vectorFunctions,
  arraySort,
  sequence,
];
