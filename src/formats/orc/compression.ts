import { illegalArgumentError, notSupported } from "../../errors/error.ts";
import { type BlockCodec, brotli, deflate, invalidBlock, lz4, snappy, zstd } from "../compression/blocks.ts";
import { damagedFile } from "../read-errors.ts";

// A compressed stream is chunks. Three bytes before each give its length, and whether it is stored as it is.

export const damaged = (): Error => damagedFile("Its ORC data is damaged or cut short.");

/** In the order of their numbers in a postscript. */
const CODECS: readonly { readonly name: string; readonly codec?: BlockCodec }[] = [
  { name: "none" },
  { name: "zlib", codec: deflate },
  { name: "snappy", codec: snappy },
  { name: "lzo" },
  { name: "lz4", codec: lz4 },
  { name: "zstd", codec: zstd },
  { name: "brotli", codec: brotli },
];

export const BLOCK_BYTES = 256 * 1024;
const LARGEST_BLOCK = 2 ** 23;
const HEADER_BYTES = 3;

/** Gives a stream's bytes piece by piece. */
export type Chunks = (stored: Uint8Array) => Iterable<Uint8Array>;

function* plainChunks(stored: Uint8Array): Iterable<Uint8Array> {
  for (let at = 0; at < stored.length; at += BLOCK_BYTES) yield stored.subarray(at, at + BLOCK_BYTES);
}

export async function chunksFor(id: number, blockSize: number): Promise<Chunks> {
  if (id === 0) return plainChunks;
  const { name, codec } = CODECS[id] ?? { name: `codec ${id}` };
  if (!codec) throw notSupported(`ORC files compressed with ${name}`);
  const unpack = await codec.unpacker();
  const unpacked = (chunk: Uint8Array): Uint8Array => {
    try {
      return unpack(chunk, Math.min(blockSize || BLOCK_BYTES, LARGEST_BLOCK));
    } catch (error) {
      throw invalidBlock(name, error);
    }
  };
  return function* (stored) {
    for (let at = 0; at < stored.length; ) {
      const header = stored[at] | (stored[at + 1] << 8) | (stored[at + 2] << 16);
      const start = at + HEADER_BYTES;
      at = start + (header >> 1);
      if (at > stored.length) throw damaged();
      const chunk = header & 1 ? stored.subarray(start, at) : unpacked(stored.subarray(start, at));
      // No writer makes an empty one, and to pass over it would put the values that follow on the wrong rows.
      if (chunk.length === 0) throw damaged();
      yield chunk;
    }
  };
}

export interface StreamCompression {
  readonly id: number;
  readonly extension: string;
  readonly compress: (bytes: Uint8Array) => Uint8Array;
}

export async function compressionNamed(given: string): Promise<StreamCompression> {
  const name = given.toLowerCase().replace("uncompressed", "none");
  const id = CODECS.findIndex((entry) => entry.name === name);
  const advice = "Use none, zlib, snappy, lz4, zstd or brotli.";
  if (id === 0) return { id, extension: "", compress: (bytes) => bytes };
  if (id < 0) {
    const condition = "CODEC_NOT_AVAILABLE.WITH_AVAILABLE_CODECS_SUGGESTION";
    throw illegalArgumentError(condition, `There is no codec ${given} for ORC. ${advice}`, { codecName: given });
  }
  const pack = await CODECS[id].codec?.packer();
  if (!pack) throw notSupported(`writing ORC files with ${name}`, advice);
  const framed = (chunk: Uint8Array): Uint8Array[] => {
    const packed = pack(chunk);
    const kept = packed.length < chunk.length ? packed : chunk;
    const header = 2 * kept.length + (kept === chunk ? 1 : 0);
    return [Uint8Array.of(header, header >> 8, header >> 16), kept];
  };
  return {
    id,
    extension: `.${name}`,
    compress: (bytes) => Buffer.concat(Array.from(plainChunks(bytes), framed).flat()),
  };
}
