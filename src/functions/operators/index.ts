import type { Declaration } from "../declaration.ts";
import { arithmeticOperators } from "./arithmetic.ts";
import { assignFunction } from "./assignment.ts";
import { bitwiseOperators } from "./bitwise.ts";
import { castFunctions } from "./casts.ts";
import { comparisons } from "./comparison.ts";
import { conditionals } from "./conditional.ts";
import { logicalOperators } from "./logic.ts";
import { membership } from "./membership.ts";
import { signOperators } from "./sign.ts";
import { tryOperators } from "./try.ts";
import { writeChecks } from "./write-checks.ts";

export const operatorFunctions: readonly Declaration[] = [
  ...comparisons,
  membership,
  ...logicalOperators,
  ...conditionals,
  ...arithmeticOperators,
  ...signOperators,
  ...tryOperators,
  ...bitwiseOperators,
  ...castFunctions,
  assignFunction,
  ...writeChecks,
];
