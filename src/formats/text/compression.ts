import { extname } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip, createInflate } from "node:zlib";
import { PiezoError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { chunksOf } from "../../storage/chunks.ts";
import { systemCode } from "../../storage/errors.ts";
import type { OpenFile } from "../../storage/store.ts";
import { openFile } from "../../storage/stores.ts";
import { damagedFile } from "../read-errors.ts";

const CHUNK_BYTES = 1 << 20;

/** Less, since each may stand for a thousand times as much. */
const COMPRESSED_CHUNK_BYTES = 1 << 16;

type Chunks = AsyncIterable<Buffer>;

type Decompress = (compressed: Chunks) => Chunks;

/** An error in the file's stream also ends the decompressor's, where the reader meets it. */
const through = (compressed: Chunks, decompressor: NodeJS.ReadWriteStream) =>
  pipeline(compressed, decompressor, () => {}) as unknown as AsyncIterable<Buffer>;

async function* bunzip(compressed: Chunks): AsyncIterable<Buffer> {
  const decompressor = (await import("unbzip2-stream")).default();
  const ready: Buffer[] = [];
  // It works inside `write` and `end`, which therefore throw its errors.
  decompressor.on("data", (bytes: Buffer) => ready.push(bytes));
  for await (const chunk of compressed) {
    decompressor.write(chunk);
    yield* ready.splice(0);
  }
  decompressor.end();
  yield* ready;
}

async function* unzstd(compressed: Chunks): AsyncIterable<Buffer> {
  const { Decompress } = await import("fzstd");
  const ready: Buffer[] = [];
  const decompressor = new Decompress((bytes) => ready.push(Buffer.from(bytes)));
  for await (const chunk of compressed) {
    decompressor.push(chunk);
    yield* ready.splice(0);
  }
  decompressor.push(new Uint8Array(0), true);
  yield* ready;
}

const inHadoopBlocks = (codec: "snappy" | "lz4"): Decompress =>
  async function* (compressed) {
    const { unpackBlocks } = await import("../compression/hadoop-blocks.ts");
    yield* unpackBlocks(compressed, await (await import("../compression/blocks.ts"))[codec].unpacker());
  };

const CODECS = new Map<string, Decompress>([
  [".gz", (compressed) => through(compressed, createGunzip({ chunkSize: CHUNK_BYTES / 4 }))],
  [".gzip", (compressed) => through(compressed, createGunzip({ chunkSize: CHUNK_BYTES / 4 }))],
  [".deflate", (compressed) => through(compressed, createInflate({ chunkSize: CHUNK_BYTES / 4 }))],
  [".bz2", bunzip],
  [".zst", unzstd],
  [".zstd", unzstd],
  [".snappy", inHadoopBlocks("snappy")],
  [".lz4", inHadoopBlocks("lz4")],
]);

export const isCompressed = (path: string): boolean => CODECS.has(extname(path).toLowerCase());

const cutShort = (): Error =>
  damagedFile("It has become shorter since it was listed. Call spark.read again, or REFRESH TABLE.");

/** The file's bytes, decompressed if its name says so. Of a range, the lines that start in it. */
export async function* fileChunks(file: DataFile): AsyncIterable<Buffer> {
  const extension = extname(file.path).toLowerCase();
  const decompress = CODECS.get(extension);
  const opened = await openFile(file);
  try {
    if (opened.size < file.size) throw cutShort();
    if (!decompress) return yield* plainChunks(opened, file);
    yield* decompress(chunksOf(opened, 0, opened.size, COMPRESSED_CHUNK_BYTES));
  } catch (error) {
    if (!decompress || error instanceof PiezoError || systemCode(error)) throw error;
    throw damagedFile(
      `It is cut short, or is not the compressed data that ${extension} promises (${(error as Error).message}).`,
    );
  } finally {
    opened.close();
  }
}

async function* plainChunks(opened: OpenFile, { size, range }: DataFile): Chunks {
  const nextLineStart = async (offset: number): Promise<number> => {
    for (
      let at = offset - 1, step = 4096;
      offset > 0 && at < size;
      at += step, step = Math.min(2 * step, CHUNK_BYTES)
    ) {
      const found = (await opened.read(at, Math.min(step, size - at))).indexOf("\n");
      if (found >= 0) return at + found + 1;
    }
    return offset === 0 ? 0 : size;
  };
  const [start, end] = range ? await Promise.all([range.start, range.end].map(nextLineStart)) : [0, size];
  if (opened.isRemote) return yield* chunksOf(opened, start, end, CHUNK_BYTES);
  // A line that a chunk would cut is read again with the next, which costs less than joining the two.
  for (let at = start; at < end; ) {
    const chunk = await opened.read(at, Math.min(CHUNK_BYTES, end - at));
    const wholeLines = chunk.lastIndexOf("\n") + 1;
    const kept = at + chunk.length < end && 2 * wholeLines > chunk.length ? wholeLines : chunk.length;
    yield chunk.subarray(0, kept);
    at += kept;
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
