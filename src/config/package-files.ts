import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { invariant } from "../errors/error.ts";

/** The absolute path of a file that ships in the package, whether this code runs from the sources or the bundle. */
export function packageFile(path: string): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  // The bundle's folder has a package.json of its own, which only says how to load it.
  while (basename(folder) === "dist" || !existsSync(join(folder, "package.json"))) {
    invariant(dirname(folder) !== folder, "a package.json above Piezo's code");
    folder = dirname(folder);
  }
  return join(folder, path);
}
