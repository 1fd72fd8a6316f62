import { randomUUID } from "node:crypto";
import { DeleteObjectCommand, HeadObjectCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { mapSideBySide } from "../side-by-side.ts";
import type { Entry, StoredFile } from "../store.ts";
import { type Bucket, statusOf } from "./bucket.ts";

// S3 has no folders: a folder is the start that some keys share, or an empty object whose key ends in a slash.

export interface Listed {
  /** Those that stand for folders included. */
  readonly objects: StoredFile[];
  readonly folders: string[];
}

interface ListOptions {
  /** Whether what lies deeper is given only by its folder. */
  readonly isShallow?: boolean;
  /** How the names in the folder must start. */
  readonly start?: string;
  /** What the names must sort after. */
  readonly after?: string;
  readonly firstOnly?: boolean;
}

export async function listObjects(bucket: Bucket, folder: string, options: ListOptions = {}): Promise<Listed> {
  const { Bucket, Prefix } = bucket.prefixOf(folder);
  const request = {
    Bucket,
    Prefix: Prefix + (options.start ?? ""),
    StartAfter: options.after && Prefix + options.after,
    Delimiter: options.isShallow ? "/" : undefined,
    MaxKeys: options.firstOnly ? 1 : undefined,
  };
  const listed: Listed = { objects: [], folders: [] };
  let ContinuationToken: string | undefined;
  do {
    const command = new ListObjectsV2Command({ ...request, ContinuationToken });
    const page = await bucket.attempt("list", folder, bucket.client.send(command));
    for (const { Key = "", Size, LastModified, ETag } of page.Contents ?? [])
      listed.objects.push(storedFile(bucket, bucket.pathOf(Key), Size, LastModified, ETag));
    for (const { Prefix = "" } of page.CommonPrefixes ?? []) listed.folders.push(bucket.pathOf(Prefix.slice(0, -1)));
    ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
  } while (ContinuationToken && !(options.firstOnly && !isEmpty(listed)));
  return listed;
}

const isEmpty = ({ objects, folders }: Listed): boolean => objects.length + folders.length === 0;

const storedFile = (bucket: Bucket, path: string, size = 0, time?: Date, version?: string): StoredFile => ({
  path,
  size,
  modified: time?.getTime() ?? 0,
  version,
  storeSettings: bucket.settings,
});

export const folderEntry = (path: string): Entry => ({ path, size: 0, modified: 0, isFolder: true });

export async function headObject(bucket: Bucket, path: string): Promise<Entry | undefined> {
  if (path === bucket.root) return folderEntry(path);
  const command = new HeadObjectCommand(bucket.locate(path));
  try {
    const { ContentLength, LastModified, ETag, ContentType = "" } = await bucket.client.send(command);
    return {
      ...storedFile(bucket, path, ContentLength, LastModified, ETag),
      isFolder: /[/-]directory\b/.test(ContentType),
    };
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw bucket.failure("look at", path, error);
  }
}

export async function statObject(bucket: Bucket, path: string): Promise<Entry | undefined> {
  const [head, below] = await Promise.allSettled([
    headObject(bucket, path),
    listObjects(bucket, path, { isShallow: true, firstOnly: true }),
  ]);
  if (below.status === "fulfilled" && !isEmpty(below.value)) return folderEntry(path);
  // One who may read an object need not have the right to list.
  if (head.status === "fulfilled" && head.value && !head.value.isFolder) return head.value;
  // Only the answer to a listing says why it failed.
  if (below.status === "rejected") throw below.reason;
  if (head.status === "rejected") throw head.reason;
  return head.value;
}

/** False if `onlyIfAbsent` stood in the way. */
export async function putObject(
  bucket: Bucket,
  path: string,
  Body: Uint8Array,
  onlyIfAbsent = false,
): Promise<boolean> {
  const request = { ...bucket.locate(path), ...bucket.protection, Body };
  // If an answer is lost, the SDK asks again and is refused because of its own object, which the tag then shows.
  const tag = randomUUID();
  const condition = onlyIfAbsent ? { IfNoneMatch: "*", Metadata: { [WRITER_TAG]: tag } } : {};
  for (let attempt = 1; ; attempt++) {
    try {
      await bucket.client.send(new PutObjectCommand({ ...request, ...condition }));
      return true;
    } catch (error) {
      const status = onlyIfAbsent ? statusOf(error) : undefined;
      if (status === 412) return (await writerOf(bucket, path)) === tag;
      // Another conditional write was under way, and may yet fail.
      if (status !== 409 || attempt >= bucket.connection.attempts) throw bucket.failure("write", path, error);
    }
  }
}

const WRITER_TAG = "piezo-writer";

async function writerOf(bucket: Bucket, path: string): Promise<string | undefined> {
  const head = bucket.client.send(new HeadObjectCommand(bucket.locate(path)));
  return (await bucket.attempt("look at", path, head)).Metadata?.[WRITER_TAG];
}

/** One request each, since stores other than Amazon's disagree on the checksum that a request for many needs. */
export async function deleteObjects(bucket: Bucket, paths: readonly string[]): Promise<void> {
  await mapSideBySide(paths, (path) =>
    bucket.attempt("delete", path, bucket.client.send(new DeleteObjectCommand(bucket.locate(path)))),
  );
}
