import type { Options } from "../documents/options.ts";
import { isUserError, PiezoError, sparkError } from "../errors/error.ts";
import { STORE_FAILED, systemCode } from "../storage/errors.ts";
import { isRemote } from "../storage/paths.ts";
import { warnOnce } from "./warnings.ts";

/** A file whose bytes are not what its format demands. The reader's caller adds the path. */
export const damagedFile = (cause: string, subCondition = "NO_HINT"): PiezoError =>
  sparkError(`FAILED_READ_FILE.${subCondition}`, cause);

/** The error with the file's path, if it is about the file at all. */
function withPath(error: unknown, path: string): PiezoError | undefined {
  const code = systemCode(error);
  if (code === undefined && (!isUserError(error) || error.exception === "upgrade" || error.exception === "analysis")) {
    return undefined;
  }
  const own = error instanceof PiezoError ? error.condition : undefined;
  if (own === STORE_FAILED) return undefined;
  const isOwn = own?.startsWith("FAILED_READ_FILE.");
  if (isOwn && (error as PiezoError).parameters.path) return error as PiezoError;
  const cause =
    code === "ENOENT"
      ? "It has been removed or replaced since it was listed."
      : `${own && !isOwn ? `[${own}] ` : ""}${(error as Error).message}`;
  const condition = own && isOwn ? own : `FAILED_READ_FILE.${code === "ENOENT" ? "FILE_NOT_EXIST" : "NO_HINT"}`;
  return sparkError(condition, `Cannot read ${path}. ${cause}`, { path: isRemote(path) ? path : `file://${path}` });
}

export function failReading(error: unknown, path: string): never {
  throw withPath(error, path) ?? error;
}

/** Throws the error again with the file's path, unless the options say to go on without the file. */
export function failOrSkip(error: unknown, path: string, options: Options): void {
  const named = withPath(error, path);
  if (!named) throw error;
  const own = error instanceof PiezoError ? error.condition : undefined;
  const skippable = !own?.endsWith("TYPE_MISMATCH") && !own?.startsWith("MALFORMED_RECORD");
  if (!skippable || !options.flag(systemCode(error) === "ENOENT" ? "ignoreMissingFiles" : "ignoreCorruptFiles"))
    throw named;
  warnOnce(`${named.message} The rest of it was skipped.`);
}

/** While it infers a schema, Spark reports a malformed record under the record's own condition. */
export function failInference(error: unknown, path: string, options: Options): void {
  if (isUserError(error) && /^(MALFORMED_|INVALID_JSON_)/.test(error.condition)) {
    throw new PiezoError(error.exception, error.condition, `Cannot read ${path}. ${error.message}`, error.parameters);
  }
  failOrSkip(error, path, options);
}
