import { closeSync, createReadStream, openSync, readSync, statSync } from "node:fs";
import { extname } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip, createInflate } from "node:zlib";
import { notSupported, PiezoError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { systemCode } from "../paths.ts";
import { damagedFile } from "../read-errors.ts";

const CHUNK_BYTES = 1 << 20;

type Decompress = (path: string) => AsyncIterable<Buffer>;

/** An error in the file's stream also ends the decompressor's, where the reader meets it. */
const through = (path: string, decompressor: NodeJS.ReadWriteStream) =>
  pipeline(createReadStream(path), decompressor, () => {}) as unknown as AsyncIterable<Buffer>;

async function* bunzip(path: string): AsyncIterable<Buffer> {
  const decompressor = (await import("unbzip2-stream")).default();
  const ready: Buffer[] = [];
  // It works inside `write` and `end`, which therefore throw its errors.
  decompressor.on("data", (bytes: Buffer) => ready.push(bytes));
  for await (const chunk of createReadStream(path)) {
    decompressor.write(chunk);
    yield* ready.splice(0);
  }
  decompressor.end();
  yield* ready;
}

async function* unzstd(path: string): AsyncIterable<Buffer> {
  const { Decompress } = await import("fzstd");
  const ready: Buffer[] = [];
  const decompressor = new Decompress((bytes) => ready.push(Buffer.from(bytes)));
  for await (const chunk of createReadStream(path)) {
    decompressor.push(chunk);
    yield* ready.splice(0);
  }
  decompressor.push(new Uint8Array(0), true);
  yield* ready;
}

const hadoopOnly = (path: string): never => {
  throw notSupported(`text files compressed as ${extname(path)}`, "Use gzip, bzip2, deflate or zstd.");
};

const CODECS = new Map<string, Decompress>([
  [".gz", (path) => through(path, createGunzip({ chunkSize: CHUNK_BYTES / 4 }))],
  [".gzip", (path) => through(path, createGunzip({ chunkSize: CHUNK_BYTES / 4 }))],
  [".deflate", (path) => through(path, createInflate({ chunkSize: CHUNK_BYTES / 4 }))],
  [".bz2", bunzip],
  [".zst", unzstd],
  [".zstd", unzstd],
  [".snappy", hadoopOnly],
  [".lz4", hadoopOnly],
]);

export const isCompressed = (path: string): boolean => CODECS.has(extname(path).toLowerCase());

const cutShort = (): Error =>
  damagedFile("It has become shorter since it was listed. Call spark.read again, or REFRESH TABLE.");

/** The file's bytes, decompressed if its name says so. Of a range, the lines that start in it. */
export async function* fileChunks(file: DataFile): AsyncIterable<Buffer> {
  const extension = extname(file.path).toLowerCase();
  const decompress = CODECS.get(extension);
  if (statSync(file.path).size < file.size) throw cutShort();
  if (!decompress) return yield* plainChunks(file);
  try {
    yield* decompress(file.path);
  } catch (error) {
    if (error instanceof PiezoError || systemCode(error)) throw error;
    throw damagedFile(
      `It is cut short, or is not the compressed data that ${extension} promises (${(error as Error).message}).`,
    );
  }
}

function* plainChunks({ path, size, range }: DataFile): Iterable<Buffer> {
  const descriptor = openSync(path, "r");
  const read = (position: number, length: number): Buffer => {
    const buffer = Buffer.allocUnsafe(length);
    for (let filled = 0; filled < length; ) {
      const count = readSync(descriptor, buffer, filled, length - filled, position + filled);
      if (count === 0) throw cutShort();
      filled += count;
    }
    return buffer;
  };
  const nextLineStart = (offset: number): number => {
    for (let at = offset - 1; offset > 0 && at < size; at += 4096) {
      const found = read(at, Math.min(4096, size - at)).indexOf("\n");
      if (found >= 0) return at + found + 1;
    }
    return offset === 0 ? 0 : size;
  };
  try {
    const end = range ? nextLineStart(range.end) : size;
    for (let at = range ? nextLineStart(range.start) : 0; at < end; at += CHUNK_BYTES)
      yield read(at, Math.min(CHUNK_BYTES, end - at));
  } finally {
    closeSync(descriptor);
  }
}

const HEAD_BYTES = 1 << 16;

/** Enough of the file's start to tell how it is written. */
export async function headOf(file: DataFile): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of fileChunks({ ...file, size: Math.min(file.size, HEAD_BYTES), range: undefined })) {
    chunks.push(chunk);
    length += chunk.length;
    if (length >= HEAD_BYTES) break;
  }
  return Buffer.concat(chunks, Math.min(length, HEAD_BYTES));
}
