import { requireAllowed, requireAllowedStore } from "../../storage/confinement.ts";
import { isRemote, resolvePath } from "../../storage/paths.ts";

/** The path for a LOCATION, if the server may use it. As in Spark, a relative one starts from `parent`. */
export function locationFrom(text: string, parent: string): string {
  const path = resolvePath(text, parent);
  if (isRemote(path)) requireAllowedStore(path);
  else requireAllowed(path);
  return path;
}
