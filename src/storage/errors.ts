/** The `code` of an error from the operating system, such as ENOENT. */
export const systemCode = (error: unknown): string | undefined =>
  error instanceof Error && "syscall" in error ? (error as NodeJS.ErrnoException).code : undefined;

/** An error that callers treat as they treat the operating system's. */
export const systemError = (code: string, syscall: string, message: string): Error =>
  Object.assign(new Error(message), { code, syscall });

/** A remote store cannot be reached, or refuses. That says nothing about a file, so no option may skip it. */
export const STORE_FAILED = "PIEZO_STORE_FAILED";

export const isOutOfRoom = (error: unknown): boolean => ["ENOSPC", "EDQUOT"].includes(systemCode(error) ?? "");
