import { brotliCompressSync, brotliDecompressSync, constants, deflateRawSync, inflateRawSync } from "node:zlib";
import { PiezoError } from "../../errors/error.ts";
import { Interrupted } from "../../guard/guard.ts";
import { ByteReader } from "../parquet/bytes.ts";
import { type Compressor, loadZstd } from "../parquet/codecs.ts";
import { damagedFile } from "../read-errors.ts";

// Codecs for ORC and Avro, which, unlike Parquet, do not say how large a block is when unpacked.

/** Fails rather than give more than `most` bytes. */
export type Unpack = (stored: Uint8Array, most: number) => Uint8Array;

export interface BlockCodec {
  unpacker(): Promise<Unpack>;
  packer(level?: number): Promise<Compressor>;
}

export const tooLarge = (most: number): Error => new Error(`it would take over ${most} bytes`);

/** For whatever a codec throws. */
export function invalidBlock(codec: string, error: unknown): unknown {
  if (error instanceof PiezoError || error instanceof Interrupted) return error;
  return damagedFile(`A block of it cannot be unpacked with ${codec}: ${(error as Error).message}.`);
}

export const deflate: BlockCodec = {
  unpacker: async () => (stored, most) => inflateRawSync(stored, { maxOutputLength: most, chunkSize: 2 ** 16 }),
  packer: async (level) => (bytes) => deflateRawSync(bytes, { level }),
};

export const brotli: BlockCodec = {
  unpacker: async () => (stored, most) => brotliDecompressSync(stored, { maxOutputLength: most }),
  packer: async () => (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } }),
};

export const snappy: BlockCodec = {
  async unpacker() {
    const { decompressSnappy } = await import("../parquet/snappy.ts");
    return (stored, most) => {
      if (!stored.subarray(0, 5).some((byte) => byte < 128)) throw new Error("it does not start with its size");
      const size = new ByteReader(stored).varint();
      if (size > most) throw tooLarge(most);
      return decompressSnappy(stored, size);
    };
  },
  packer: async () => (await import("../parquet/snappy-compress.ts")).compressSnappy,
};

export const lz4: BlockCodec = {
  async unpacker() {
    const { unpackLz4Block } = await import("../../columns/arrow/compression.ts");
    return (stored, most) => {
      const output = new Uint8Array(Math.min(most, 255 * stored.length));
      const size = unpackLz4Block(stored, output, 0);
      if (size > output.length) throw tooLarge(most);
      return output.subarray(0, size);
    };
  },
  packer: async () => (await import("./lz4.ts")).compressLz4,
};

/** Enough for the blocks of the usual writers. */
const FIRST_ROOM = 2 ** 19;

/** With the usual header, and a checksum. */
const EMPTY_FRAME_BYTES = 13;

export const zstd: BlockCodec = {
  async unpacker() {
    const library = await loadZstd();
    return (stored, most) => {
      for (let room = FIRST_ROOM; ; room *= 4) {
        library.reset();
        const bytes = library.decompressChunk(stored, Math.min(room, most + 1));
        if (bytes.length > most) throw tooLarge(most);
        // The library reports no error, and just gives nothing.
        if (bytes.length === 0 && stored.length > EMPTY_FRAME_BYTES) throw new Error("it is not valid");
        if (bytes.length < room) return bytes;
      }
    };
  },
  async packer(level = 3) {
    const library = await loadZstd();
    return (bytes) => library.compress(bytes, level);
  },
};
