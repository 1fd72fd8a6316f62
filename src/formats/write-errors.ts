import { isUserError, sparkError } from "../errors/error.ts";

/** Spark has one condition for every value that a format cannot take. */
export function asWriteTask<Result>(encode: () => Result): Result {
  try {
    return encode();
  } catch (error) {
    if (!isUserError(error)) throw error;
    throw sparkError(
      "TASK_WRITE_FAILED",
      `Cannot write the rows, and nothing was changed. [${error.condition}] ${error.message}`,
    );
  }
}
