import { requireAllowed } from "../../formats/confinement.ts";
import { localPath } from "../../formats/paths.ts";

/** The absolute path for a LOCATION, if the server may use it. As in Spark, a relative one starts from `parent`. */
export function locationFrom(text: string, parent: string): string {
  const path = localPath(text, parent);
  requireAllowed(path);
  return path;
}
