import { basename } from "node:path";
import { namesBelow } from "../../storage/paths.ts";
import { mapSideBySide } from "../../storage/side-by-side.ts";
import type { Store } from "../../storage/store.ts";
import { type PartitionName, parsePartitionFolder } from "./partition-names.ts";

/** The folders such as `year=2024/month=1` that lie `levels` deep, and each of whose names fits. */
export async function partitionFolders(
  store: Store,
  root: string,
  levels: number,
  fits: (name: PartitionName, depth: number) => boolean,
): Promise<string[]> {
  let folders = [root];
  for (let depth = 0; depth < levels; depth++) {
    const entries = (await mapSideBySide(folders, (folder) => store.list(folder))).flat();
    folders = entries.flatMap(({ path, isFolder }) => {
      const name = parsePartitionFolder(basename(path));
      return isFolder && name && fits(name, depth) ? [path] : [];
    });
  }
  return folders.map((folder) => namesBelow(root, folder).join("/"));
}
