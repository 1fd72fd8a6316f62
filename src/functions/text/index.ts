import type { Declaration } from "../declaration.ts";

export const textFunctions: readonly Declaration[] = [];
