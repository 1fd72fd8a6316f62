import { invariant } from "../errors/error.ts";
import { aggregateFunctions } from "./aggregates/index.ts";
import { collectionFunctions } from "./collections/index.ts";
import { datetimeFunctions } from "./datetime/index.ts";
import type { Declaration } from "./declaration.ts";
import { documentFunctions } from "./documents/index.ts";
import { mathFunctions } from "./math/index.ts";
import { miscFunctions } from "./misc/index.ts";
import { operatorFunctions } from "./operators/index.ts";
import { statisticsFunctions } from "./statistics/index.ts";
import { textFunctions } from "./text/index.ts";
import { timeWindowFunctions } from "./time-windows.ts";
import { windowFunctions } from "./windows/index.ts";

export const families: Readonly<Record<string, readonly Declaration[]>> = {
  "Operators and conditionals": operatorFunctions,
  Mathematics: mathFunctions,
  "Strings and bytes": textFunctions,
  "Dates and times": datetimeFunctions,
  "Arrays, maps and structs": collectionFunctions,
  "JSON, CSV, XML and variants": documentFunctions,
  "Hashes, random values and the session": miscFunctions,
  Aggregates: aggregateFunctions,
  Statistics: statisticsFunctions,
  "Window functions": windowFunctions,
  "Time windows": timeWindowFunctions,
};

export const declarations: readonly Declaration[] = Object.values(families).flat();

const byName = new Map(declarations.flatMap((declaration) => declaration.names.map((name) => [name, declaration])));

/** A name that starts with `$` is internal: rewrites and the analyzer call it, and users cannot. */
export const findFunction = (name: string): Declaration | undefined => byName.get(name);

/** The declaration behind a call that the analyzer has already resolved. */
export function declarationOf(call: { readonly name: string }): Declaration {
  const declaration = byName.get(call.name);
  invariant(declaration, `a function named ${call.name}`);
  return declaration;
}
