import { PiezoError } from "../errors/error.ts";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export const isUuid = (text: string): boolean => UUID.test(text);

/** For an id of a session or an operation that the server cannot act on. Clients retry or give up by its cause. */
export const invalidHandle = (cause: string, handle: string, message: string): PiezoError =>
  new PiezoError("sql", `INVALID_HANDLE.${cause}`, message, { handle });

export function requireUuid(handle: string): void {
  if (!isUuid(handle)) throw invalidHandle("FORMAT", handle, `An id must be a UUID, and '${handle}' is not.`);
}
