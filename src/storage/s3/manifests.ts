import { posix } from "node:path";
import { sparkError } from "../../errors/error.ts";
import { STORE_FAILED, systemCode } from "../errors.ts";
import { parentOf } from "../paths.ts";
import type { StoredFile } from "../store.ts";
import type { Bucket } from "./bucket.ts";
import { listObjects, putObject } from "./objects.ts";
import { openObject } from "./reading.ts";

// S3 changes one object at a time. So a commit first puts a manifest in its folder, which names the objects that it adds
// and those that it removes, and deletes it last. While some of the added ones are missing a listing leaves them all
// out, and from then on it leaves out the removed ones. That holds as well if the writer is killed.

export const MANIFEST_START = "_piezo-commit-";

export interface Manifest {
  readonly add: readonly string[];
  readonly remove: readonly string[];
}

export const isManifest = (path: string): boolean => posix.basename(path).startsWith(MANIFEST_START);

/** Its paths are relative, so that it can name nothing outside its folder. */
export async function writeManifest(bucket: Bucket, path: string, { add, remove }: Manifest): Promise<void> {
  const relative = (paths: readonly string[]) => paths.map((inner) => inner.slice(parentOf(path).length + 1));
  await putObject(bucket, path, Buffer.from(JSON.stringify({ add: relative(add), remove: relative(remove) })));
}

/** Nothing if its commit has ended since it was listed. */
async function readManifest(bucket: Bucket, file: StoredFile): Promise<Manifest | undefined> {
  try {
    const { add, remove } = JSON.parse((await openObject(bucket, file).read(0, file.size)).toString()) as Manifest;
    const whole = (paths: readonly string[]) => paths.map((inner) => `${parentOf(file.path)}/${inner}`);
    return { add: whole(add), remove: whole(remove) };
  } catch (error) {
    if (systemCode(error) === "ENOENT") return undefined;
    if (!(error instanceof SyntaxError || error instanceof TypeError)) throw error;
    throw sparkError(STORE_FAILED, `${file.path}, the record of an unfinished write, is damaged.`, { path: file.path });
  }
}

export interface Survey {
  readonly objects: readonly StoredFile[];
  /** The commits that are under way or were cut short, each with the listed objects that are no data because of it. */
  readonly commits: readonly { readonly path: string; readonly isMade: boolean; readonly hidden: readonly string[] }[];
}

const MOST_LISTINGS = 20;

/** All objects below a folder. */
export async function survey(bucket: Bucket, folder: string, attempt = 1): Promise<Survey> {
  const { objects } = await listObjects(bucket, folder);
  const present = new Set(objects.map(({ path }) => path));
  const commits = [];
  for (const file of objects.filter(({ path }) => isManifest(path))) {
    const manifest = await readManifest(bucket, file);
    if (!manifest && attempt < MOST_LISTINGS) return survey(bucket, folder, attempt + 1);
    if (!manifest)
      throw sparkError(STORE_FAILED, `Cannot list ${folder}: other writes keep changing it.`, { path: folder });
    const isMade = manifest.add.every((path) => present.has(path));
    const hidden = (isMade ? manifest.remove : manifest.add).filter((path) => present.has(path));
    commits.push({ path: file.path, isMade, hidden });
  }
  return { objects, commits };
}
