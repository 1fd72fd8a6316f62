import type { Declaration } from "../declaration.ts";

export const documentFunctions: readonly Declaration[] = [];
