import type { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import { SMALL_FILE_BYTES } from "../chunks.ts";
import { systemError } from "../errors.ts";
import { mapSideBySide } from "../side-by-side.ts";
import type { ByteRange, OpenFile, StoredFile } from "../store.ts";
import { type Bucket, statusOf } from "./bucket.ts";

/** To fetch this much that nobody wants takes less time than another request. */
const LARGEST_GAP = 1 << 20;

/** One connection is slower than the network, so more than this is fetched over several. */
const REQUEST_BYTES = 8 << 20;

/** Columnar formats keep their layout at the end, which each task and each query reads again. */
const END_BYTES = 1 << 16;

/** Fills `target` from `start` on. The SDK repeats a request that fails, but not one whose body is cut short. */
async function fetchInto(bucket: Bucket, { path, version }: StoredFile, start: number, target: Buffer): Promise<void> {
  for (let filled = 0, attempt = 1; filled < target.length; attempt++) {
    const Range = `bytes=${start + filled}-${start + target.length - 1}`;
    const command = new GetObjectCommand({ ...bucket.locate(path), Range, IfMatch: version });
    const { Body, ContentLength } = await bucket.client.send(command).catch((error: unknown) => {
      const isGone = [404, 412, 416].includes(statusOf(error) ?? 0);
      throw isGone ? systemError("ENOENT", "read", `${path} has gone.`) : bucket.failure("read", path, error);
    });
    const body = Body as Readable;
    try {
      if (ContentLength !== target.length - filled) throw new Error("it sent other bytes than were asked for");
      body.on("data", (chunk: Buffer) => {
        filled += chunk.copy(target, filled);
      });
      await finished(body);
    } catch (error) {
      body.destroy();
      if (attempt >= bucket.connection.attempts) throw bucket.failure("read", path, error);
    }
  }
}

/** The ranges in order, with those that lie near each other as one. */
function joinedRanges(ranges: readonly ByteRange[]): ByteRange[] {
  const joined: { start: number; length: number }[] = [];
  for (const { start, length } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (!last || start > last.start + last.length + LARGEST_GAP) joined.push({ start, length });
    else last.length = Math.max(last.length, start + length - last.start);
  }
  return joined;
}

async function fetchRanges(bucket: Bucket, file: StoredFile, ranges: readonly ByteRange[]): Promise<Buffer[]> {
  const spans = joinedRanges(ranges).map(({ start, length }) => ({ start, bytes: Buffer.allocUnsafeSlow(length) }));
  const requests = spans.flatMap(({ start, bytes }) =>
    Array.from({ length: Math.ceil(bytes.length / REQUEST_BYTES) }, (_, i) => ({
      start: start + i * REQUEST_BYTES,
      bytes: bytes.subarray(i * REQUEST_BYTES, (i + 1) * REQUEST_BYTES),
    })),
  );
  await mapSideBySide(requests, ({ start, bytes }) => fetchInto(bucket, file, start, bytes));
  return ranges.map(({ start, length }) => {
    const span = spans.findLast((span) => span.start <= start) as (typeof spans)[number];
    return span.bytes.subarray(start - span.start, start - span.start + length);
  });
}

/** Every request names the listed version, so that a file that is replaced meanwhile fails rather than mixes. */
export function openObject(bucket: Bucket, file: StoredFile): OpenFile {
  const { path, size, modified } = file;
  const version = [path, size, file.version ?? modified].join();
  const endStart = size <= SMALL_FILE_BYTES ? 0 : size - END_BYTES;
  const end = (): Promise<Buffer> => {
    const known = bucket.ends.get(version);
    const bytes =
      known ?? fetchRanges(bucket, file, [{ start: endStart, length: size - endStart }]).then(([all]) => all);
    if (!known) bytes.catch(() => bucket.ends.delete(version));
    bucket.ends.set(version, bytes);
    return bytes;
  };
  const readRanges = async (ranges: readonly ByteRange[]): Promise<Buffer[]> => {
    if (ranges.length === 0 || ranges.some(({ start }) => start < endStart)) return fetchRanges(bucket, file, ranges);
    const bytes = await end();
    // Copies, since a reader may change its bytes.
    return ranges.map(({ start, length }) =>
      Buffer.from(new Uint8Array(bytes.subarray(start - endStart, start - endStart + length)).buffer),
    );
  };
  return {
    size,
    version,
    isRemote: true,
    read: async (start, length) => (await readRanges([{ start, length }]))[0],
    readRanges,
    close() {},
  };
}
