import type { Declaration } from "../declaration.ts";

export const miscFunctions: readonly Declaration[] = [];
