import type { Declaration } from "../declaration.ts";

export const collectionFunctions: readonly Declaration[] = [];
