import { sparkError } from "../../errors/error.ts";
import { STORE_FAILED } from "../errors.ts";
import { joinPath } from "../paths.ts";
import { mapSideBySide } from "../side-by-side.ts";
import type { Committer, Publication } from "../store.ts";
import type { Bucket } from "./bucket.ts";
import { isManifest, MANIFEST_START, survey, writeManifest } from "./manifests.ts";
import { deleteObjects, headObject, listObjects, putObject, statObject } from "./objects.ts";
import { abortUploads, completeUpload } from "./upload.ts";

/** Completes the staged uploads, and then deletes what they replace. */
export class S3Committer implements Committer {
  private isPublished = false;

  constructor(
    private readonly bucket: Bucket,
    private readonly folder: string,
    readonly staging: string,
  ) {}

  async publish({ files, replaced, marker, onlyIfNew, beforehand }: Publication): Promise<boolean> {
    const { bucket, folder } = this;
    if (onlyIfNew && (await statObject(bucket, folder))) return false;
    await this.finishEarlierCommits();
    const old = (await mapSideBySide(replaced, (path) => this.objectsAt(joinPath(folder, path)))).flat();
    const add = files.map(({ path }) => joinPath(folder, path));
    const remove = old.filter((path) => !isManifest(path));
    const manifests = add.length + remove.length > 1 ? [joinPath(folder, `${MANIFEST_START}${this.staging}.json`)] : [];
    beforehand?.();
    try {
      for (const path of manifests) await writeManifest(bucket, path, { add, remove });
      await mapSideBySide(files, ({ path, receipt }) => completeUpload(bucket, joinPath(folder, path), receipt));
    } catch (error) {
      // If this fails too, the manifest stays and goes on hiding what has appeared.
      await Promise.allSettled([deleteObjects(bucket, add).then(() => deleteObjects(bucket, manifests))]);
      throw error;
    }
    this.isPublished = true;
    try {
      await deleteObjects(bucket, remove);
      await deleteObjects(bucket, [...old.filter(isManifest), ...manifests]);
      if (marker) await putObject(bucket, joinPath(folder, marker), new Uint8Array(0));
    } catch (error) {
      const message = `The new rows are in ${folder}, but other programs may see the old ones too until Piezo next writes there.`;
      throw sparkError(STORE_FAILED, `${message} ${(error as Error).message}`, { path: folder });
    }
    return true;
  }

  async close(): Promise<void> {
    if (!this.isPublished) await abortUploads(this.bucket, this.folder, this.staging);
  }

  /** Else this commit could remove a file of theirs, and they would seem not to have been made. */
  private async finishEarlierCommits(): Promise<void> {
    const { bucket, folder } = this;
    if ((await listObjects(bucket, folder, { isShallow: true, start: MANIFEST_START })).objects.length === 0) return;
    for (const { path, hidden } of (await survey(bucket, folder)).commits.filter(({ isMade }) => isMade)) {
      await deleteObjects(bucket, hidden);
      await deleteObjects(bucket, [path]);
    }
  }

  /** All that lies below the path, and the object of that very name. */
  private async objectsAt(path: string): Promise<string[]> {
    const [{ objects }, own] = await Promise.all([listObjects(this.bucket, path), headObject(this.bucket, path)]);
    return [...objects, ...(own && !own.isFolder ? [own] : [])].map((object) => object.path);
  }
}
