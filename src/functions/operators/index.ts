import type { Declaration } from "../declaration.ts";

export const operatorFunctions: readonly Declaration[] = [];
