import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  ListMultipartUploadsCommand,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { mapSideBySide } from "../side-by-side.ts";
import type { FileSink } from "../store.ts";
import { type Bucket, statusOf } from "./bucket.ts";
import { putObject } from "./objects.ts";

// An upload in parts is invisible until it is completed, which costs one request whatever its size. So a staged file is
// an upload that its committer completes.

/** S3 takes parts of 5 MiB and more. Some stores want all but the last to be of one size. */
const PART_BYTES = 8 << 20;

/** With 10,000 parts at most, those of a file beyond 16 GiB must grow. */
const partBytes = (number: number): number => PART_BYTES << Math.floor(number / 2048);

const PARTS_AT_ONCE = 3;

/** Without an id it stands for an empty file, of which there can be no part. */
interface Receipt {
  readonly UploadId?: string;
  readonly Parts: readonly CompletedPart[];
}

export class Upload implements FileSink {
  private held: Buffer[] = [];
  private heldBytes = 0;
  private id: string | undefined;
  private readonly parts: Promise<CompletedPart>[] = [];

  constructor(
    private readonly bucket: Bucket,
    private readonly path: string,
    private readonly isStaged: boolean,
  ) {}

  async write(chunks: readonly Uint8Array[]): Promise<void> {
    if (chunks.length === 0) return;
    const bytes = Buffer.concat(chunks);
    this.held.push(bytes);
    this.heldBytes += bytes.length;
    while (this.heldBytes >= partBytes(this.parts.length)) await this.sendPart(partBytes(this.parts.length));
  }

  async close(): Promise<string> {
    if (!this.isStaged && this.id === undefined) {
      await putObject(this.bucket, this.path, Buffer.concat(this.held));
      return "";
    }
    if (this.heldBytes > 0) await this.sendPart(this.heldBytes);
    const receipt = JSON.stringify({ UploadId: this.id, Parts: await Promise.all(this.parts) } satisfies Receipt);
    if (!this.isStaged) await completeUpload(this.bucket, this.path, receipt);
    return receipt;
  }

  async abort(): Promise<void> {
    await Promise.allSettled(this.parts);
    if (this.id !== undefined) await abortUpload(this.bucket, this.path, this.id);
  }

  private async sendPart(length: number): Promise<void> {
    const { bucket, path, parts } = this;
    const all = this.held.length === 1 ? this.held[0] : Buffer.concat(this.held);
    this.held = [all.subarray(length)];
    this.heldBytes -= length;
    const object = bucket.locate(path);
    if (this.id === undefined) {
      const begun = bucket.client.send(new CreateMultipartUploadCommand({ ...object, ...bucket.protection }));
      this.id = (await bucket.attempt("write", path, begun)).UploadId;
    }
    const PartNumber = parts.length + 1;
    const command = new UploadPartCommand({ ...object, UploadId: this.id, PartNumber, Body: all.subarray(0, length) });
    const part = bucket.attempt("write", path, bucket.client.send(command)).then(({ ETag }) => ({ ETag, PartNumber }));
    // Its failure is met where it is awaited: a few parts on, or at the end.
    part.catch(() => {});
    parts.push(part);
    await parts.at(-PARTS_AT_ONCE);
  }
}

export async function completeUpload(bucket: Bucket, path: string, receipt: string): Promise<void> {
  const { UploadId, Parts } = JSON.parse(receipt) as Receipt;
  if (UploadId === undefined) {
    await putObject(bucket, path, new Uint8Array(0));
    return;
  }
  const request = { ...bucket.locate(path), UploadId, MultipartUpload: { Parts: [...Parts] } };
  await bucket.attempt("write", path, bucket.client.send(new CompleteMultipartUploadCommand(request)));
}

async function abortUpload(bucket: Bucket, path: string, UploadId: string): Promise<void> {
  const command = new AbortMultipartUploadCommand({ ...bucket.locate(path), UploadId });
  await bucket.client.send(command).catch((error: unknown) => {
    if (statusOf(error) !== 404) throw bucket.failure("give up the upload of", path, error);
  });
}

/** Gives up the uploads in a folder that have this in their names, whichever thread began them. */
export async function abortUploads(bucket: Bucket, folder: string, tag: string): Promise<void> {
  for (let next = {}, hasMore = true; hasMore; ) {
    const command = new ListMultipartUploadsCommand({ ...bucket.prefixOf(folder), ...next });
    const page = await bucket.attempt("list the uploads in", folder, bucket.client.send(command));
    const own = page.Uploads?.filter(({ Key }) => Key?.includes(tag)) ?? [];
    await mapSideBySide(own, ({ Key = "", UploadId = "" }) => abortUpload(bucket, bucket.pathOf(Key), UploadId));
    next = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
    hasMore = page.IsTruncated === true;
  }
}
