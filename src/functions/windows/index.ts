import type { Declaration } from "../declaration.ts";

export const windowFunctions: readonly Declaration[] = [];
