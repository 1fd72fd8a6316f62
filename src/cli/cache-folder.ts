import { homedir } from "node:os";
import { join, resolve } from "node:path";

export function cacheFolder(): string {
  const { PIEZO_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(PIEZO_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "piezo"));
}
