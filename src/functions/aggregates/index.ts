import type { Declaration } from "../declaration.ts";

export const aggregateFunctions: readonly Declaration[] = [];
