import type { Declaration } from "../declaration.ts";

export const statisticsFunctions: readonly Declaration[] = [];
