import { analysisError } from "../../errors/error.ts";
import { namesBelow } from "../paths.ts";
import type { Store, StoredFile, StoreSettings } from "../store.ts";
import { Bucket } from "./bucket.ts";
import { S3Committer } from "./committer.ts";
import { survey } from "./manifests.ts";
import { deleteObjects, folderEntry, listObjects, putObject, statObject } from "./objects.ts";
import { openObject } from "./reading.ts";
import { Upload } from "./upload.ts";

const isFile = ({ path }: StoredFile): boolean => !path.endsWith("/");

/** Name by name, as the folders of a disk are walked. */
function inOrder<File extends StoredFile>(files: readonly File[]): File[] {
  const keyed = files.map((file) => ({ file, key: file.path.replaceAll("/", "\0") }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ file }) => file);
}

/** The bucket in which a path lies. */
export function s3Store(anyPath: string, settings: StoreSettings | undefined): Store {
  const bucket = new Bucket(anyPath, settings);
  return {
    stat: (path) => statObject(bucket, path),
    async list(folder) {
      const { objects, folders } = await listObjects(bucket, folder, { isShallow: true });
      const files = objects.filter(isFile).map((file) => ({ ...file, isFolder: false }));
      return inOrder([...files, ...folders.map(folderEntry)]);
    },
    async names(folder, after) {
      const { objects } = await listObjects(bucket, folder, { isShallow: true, after });
      return objects
        .filter(isFile)
        .map(({ path }) => path.slice(path.lastIndexOf("/") + 1))
        .sort();
    },
    async walk(folder, skips) {
      const { objects, commits } = await survey(bucket, folder);
      const hidden = new Set(commits.flatMap((commit) => commit.hidden));
      const isData = ({ path }: StoredFile) => !hidden.has(path) && !namesBelow(folder, path).some(skips);
      return inOrder(objects.filter(isFile).filter(isData));
    },
    open: async (file) => openObject(bucket, file),
    create: async (path, staging) => new Upload(bucket, path, staging !== undefined),
    putIfAbsent: (path, bytes) => putObject(bucket, path, bytes, true),
    delete: (paths) => deleteObjects(bucket, paths),
    committer: async (folder, id) => new S3Committer(bucket, folder, id),
    // `walk` leaves out what a killed writer has left, so that a reader needs no right to write.
    async recover() {},
    requireExpendable(folder) {
      if (folder !== bucket.root) return;
      const message = `Overwriting ${folder} would empty the whole bucket. Write to a folder of its own.`;
      throw analysisError("PIEZO_UNSAFE_OVERWRITE", message);
    },
  };
}
