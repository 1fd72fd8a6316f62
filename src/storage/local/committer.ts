import { writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { requireAllowed } from "../confinement.ts";
import { mapSideBySide } from "../side-by-side.ts";
import type { Committer, Publication } from "../store.ts";
import { exists, makeFolder, realPath, rename, syncInBackground } from "./disk.ts";
import { type Changes, FolderJob } from "./publish.ts";

/** Lays the staged files out in a hidden folder, and then moves them into place. */
export class LocalCommitter implements Committer {
  readonly staging: string;
  private readonly target: string;
  private readonly job: FolderJob;

  constructor(folder: string) {
    requireAllowed(folder);
    this.target = realPath(folder);
    this.job = new FolderJob(this.target);
    this.staging = this.job.folder;
  }

  async publish(publication: Publication): Promise<boolean> {
    await this.layOut(publication);
    if (publication.onlyIfNew && exists(this.target)) return false;
    publication.beforehand?.();
    this.job.publish(this.changesFor(publication));
    return true;
  }

  async close(): Promise<void> {
    this.job.close();
  }

  private async layOut({ files, marker }: Publication): Promise<void> {
    const { additions } = this.job;
    const folders = new Set([additions]);
    for (const { path, receipt } of files) {
      const place = join(additions, path);
      if (!folders.has(dirname(place))) makeFolder(dirname(place));
      for (let folder = dirname(place); !folders.has(folder); folder = dirname(folder)) folders.add(folder);
      rename(join(this.staging, receipt), place, false);
    }
    if (marker) writeFileSync(join(additions, marker), "");
    await mapSideBySide([...folders], syncInBackground);
  }

  private changesFor({ files, replaced, marker }: Publication): Changes {
    const isThere = (path: string): boolean => exists(join(this.target, path));
    if (!isThere("")) return { remove: [], add: [""] };
    if (replaced.includes("")) return { remove: [""], add: [""] };
    const removed = new Set(replaced.map((path) => path.replaceAll("/", sep)).filter(isThere));
    // A new folder is moved whole, and not file by file.
    const outermostNew = (path: string): string => {
      const names = path.split("/");
      const prefixes = names.map((_, depth) => names.slice(0, depth + 1).join(sep));
      return prefixes.find((prefix) => removed.has(prefix) || !isThere(prefix)) ?? path;
    };
    const added = new Set(files.map(({ path }) => outermostNew(path)));
    if (marker && !isThere(marker)) added.add(marker);
    return { remove: [...removed], add: [...added] };
  }
}
