import type { Declaration } from "../declaration.ts";

export const mathFunctions: readonly Declaration[] = [];
