import { resolve, sep } from "node:path";
import { analysisError } from "../errors/error.ts";
import { realPath } from "./paths.ts";

let allowed: readonly string[] | undefined;

/** Confines this thread's listings and writes to these folders, or with `undefined` frees them. */
export function confineTo(folders: readonly string[] | undefined): void {
  allowed = folders?.map((folder) => realPath(resolve(folder)));
}

const isWithin = (path: string, folder: string): boolean =>
  (path + sep).startsWith(folder.endsWith(sep) ? folder : folder + sep);

/** Of an absolute path, which need not exist, with its symbolic links followed. */
export function isAllowed(path: string): boolean {
  if (!allowed) return true;
  const real = realPath(path);
  return allowed.some((folder) => isWithin(real, folder));
}

/** The message is the same whether or not the path exists. */
export function requireAllowed(path: string): void {
  if (isAllowed(path)) return;
  const message = `${path} is outside the folders that this server may use. Start it with --allow-path for that folder.`;
  throw analysisError("PIEZO_PATH_NOT_ALLOWED", message, { path });
}
