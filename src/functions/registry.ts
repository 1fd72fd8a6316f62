import { aggregateFunctions } from "./aggregates/index.ts";
import { collationFunctions } from "./collation/index.ts";
import { twinNamed } from "./collation/twins.ts";
import { collectionFunctions } from "./collections/index.ts";
import { datetimeFunctions } from "./datetime/index.ts";
import type { Declaration } from "./declaration.ts";
import { documentFunctions } from "./documents/index.ts";
import { register } from "./lookup.ts";
import { mathFunctions } from "./math/index.ts";
import { miscFunctions } from "./misc/index.ts";
import { operatorFunctions } from "./operators/index.ts";
import { sketchFunctions } from "./sketches/index.ts";
import { statisticsFunctions } from "./statistics/index.ts";
import { textFunctions } from "./text/index.ts";
import { timeWindowFunctions } from "./time-windows.ts";
import { windowFunctions } from "./windows/index.ts";

export const families: Readonly<Record<string, readonly Declaration[]>> = {
  "Operators and conditionals": operatorFunctions,
  Mathematics: mathFunctions,
  "Strings and bytes": textFunctions,
  Collations: collationFunctions,
  "Dates and times": datetimeFunctions,
  "Arrays, maps and structs": collectionFunctions,
  "JSON, CSV, XML, Avro and variants": documentFunctions,
  "Hashes, random values and the session": miscFunctions,
  Aggregates: aggregateFunctions,
  Statistics: statisticsFunctions,
  Sketches: sketchFunctions,
  "Window functions": windowFunctions,
  "Time windows": timeWindowFunctions,
};

export const declarations: readonly Declaration[] = Object.values(families).flat();

register(declarations, twinNamed);

export { declarationOf, findFunction } from "./lookup.ts";
