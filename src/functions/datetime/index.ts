import type { Declaration } from "../declaration.ts";

export const datetimeFunctions: readonly Declaration[] = [];
