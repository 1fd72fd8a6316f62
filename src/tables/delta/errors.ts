import { analysisError, type PiezoError, sparkError } from "../../errors/error.ts";
import { qualifiedPath } from "../../storage/paths.ts";

/** `path` is the file or the folder at fault. */
export const damagedLog = (path: string, cause: string, condition = "DELTA_STATE_RECOVER_ERROR"): PiezoError =>
  sparkError(condition, `The Delta log is damaged at ${path}, and is left as it is: ${cause}`, { path });

export function notATable(root: string, condition = "DELTA_MISSING_DELTA_TABLE"): PiezoError {
  const message = `${qualifiedPath(root)} is not a Delta table: it has no commit in a folder _delta_log.`;
  return analysisError(condition, message, { tableName: `\`${root}\`` });
}
