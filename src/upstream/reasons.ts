import { flagOf } from "../config/limits.ts";
import { NOT_SUPPORTED, PiezoError } from "../errors/error.ts";

/** Stops a query on Piezo before it has read anything. */
export class TooLarge extends PiezoError {
  constructor(bytes: number, limit: number) {
    const reason = `its input of ${bytes} bytes is above the ${limit} of --upstream-above`;
    super("spark", "PIEZO_INPUT_TOO_LARGE", reason);
  }
}

/** Stops a change to a session that another of its requests has just begun to move. */
export class Overtaken extends PiezoError {
  constructor() {
    super("spark", "PIEZO_CANNOT_MOVE", "another of its requests needs the upstream");
  }
}

/** Names that Piezo does not know may be the upstream's: its tables, databases, functions and formats. */
const UNKNOWN_HERE = new Set([
  "TABLE_OR_VIEW_NOT_FOUND",
  "SCHEMA_NOT_FOUND",
  "CATALOG_NOT_FOUND",
  "REQUIRES_SINGLE_PART_NAMESPACE",
  "UNRESOLVED_ROUTINE",
  "UNRESOLVABLE_TABLE_VALUED_FUNCTION",
  "DATA_SOURCE_NOT_FOUND",
]);

/** Why a request that failed so on Piezo might yet succeed on the upstream; `undefined` if it would fail there too. */
export function reasonToHandOver(error: unknown): string | undefined {
  if (!(error instanceof PiezoError)) return undefined;
  const { condition, message, parameters } = error;
  if (error instanceof TooLarge || error instanceof Overtaken) return message;
  if (condition === NOT_SUPPORTED) return `Piezo lacks ${parameters.feature}`;
  if (condition === "DELTA_UNSUPPORTED_FEATURES_FOR_READ") return `Piezo lacks Delta's ${parameters.unsupported}`;
  if (parameters.flag === flagOf("memory") || condition === "UNABLE_TO_ACQUIRE_MEMORY")
    return "it needs more memory than Piezo has";
  if (condition.startsWith("PIEZO_STORE_")) return "it reads from a store that Piezo cannot reach";
  if (!UNKNOWN_HERE.has(condition)) return undefined;
  return `it names something that only the upstream can have (${condition})`;
}
