import { crc32 } from "node:zlib";
import type { Settings } from "../../config/settings.ts";
import { illegalArgumentError, notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { deflate, invalidBlock, snappy, tooLarge, zstd } from "../compression/blocks.ts";
import type { Compressor } from "../parquet/codecs.ts";

/** Stored or unpacked. The usual writers end a block once it passes 64 KB. */
export const LARGEST_BLOCK = 256 * 2 ** 20;

type Unpack = (stored: Uint8Array, most: number) => Uint8Array | Promise<Uint8Array>;

interface Codec {
  unpacker(): Promise<Unpack>;
  packer?(settings: Settings): Promise<Compressor>;
}

const CHECKSUM_BYTES = 4;

function checksumOf(bytes: Uint8Array): Buffer {
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32BE(crc32(bytes));
  return checksum;
}

const checkedSnappy: Codec = {
  async unpacker() {
    const unpack = await snappy.unpacker();
    return (stored, most) => {
      const bytes = unpack(stored.subarray(0, -CHECKSUM_BYTES), most);
      if (checksumOf(bytes).equals(stored.subarray(-CHECKSUM_BYTES))) return bytes;
      throw new Error("its checksum is wrong");
    };
  },
  async packer() {
    const pack = await snappy.packer();
    return (bytes) => Buffer.concat([pack(bytes), checksumOf(bytes)]);
  },
};

/** Gathers what a streaming codec gives. */
class Pieces {
  private readonly pieces: Uint8Array[] = [];
  private size = 0;

  constructor(private readonly most: number) {}

  add(piece: Uint8Array): void {
    this.size += piece.length;
    if (this.size > this.most) throw tooLarge(this.most);
    spend(piece.length);
    this.pieces.push(piece);
  }

  get joined(): Uint8Array {
    return Buffer.concat(this.pieces);
  }
}

const bzip2: Codec = {
  async unpacker() {
    const library = await import("unbzip2-stream");
    return (stored, most) => {
      const pieces = new Pieces(most);
      // It works inside `write` and `end`, which therefore throw its errors.
      const stream = library.default().on("data", (piece: Buffer) => pieces.add(piece));
      stream.write(stored);
      stream.end();
      return pieces.joined;
    };
  },
  async packer() {
    const { bzip2Compressor } = await import("../text/bzip2/compress.ts");
    return (bytes) => {
      const compressor = bzip2Compressor();
      return Buffer.concat([...compressor.write(bytes), ...compressor.end()]);
    };
  },
};

const xz: Codec = {
  async unpacker() {
    const { XzReadableStream } = (await import("xz-decompress")).default;
    return async (stored, most) => {
      const pieces = new Pieces(most);
      for await (const piece of new XzReadableStream(new Blob([stored]).stream())) pieces.add(piece);
      return pieces.joined;
    };
  },
};

/** By their names in a file. */
const CODECS = new Map<string, Codec>([
  ["null", { unpacker: async () => (stored) => stored, packer: async () => (bytes) => bytes }],
  ["deflate", { ...deflate, packer: (settings) => deflate.packer(settings.avroDeflateLevel) }],
  ["snappy", checkedSnappy],
  ["zstandard", { ...zstd, packer: (settings) => zstd.packer(settings.avroZstandardLevel) }],
  ["bzip2", bzip2],
  ["xz", xz],
]);

export async function unpackerFor(name: string): Promise<(stored: Uint8Array) => Promise<Uint8Array>> {
  const unpack = await CODECS.get(name)?.unpacker();
  if (!unpack) throw notSupported(`Avro files compressed with ${JSON.stringify(name.slice(0, 40))}`);
  return async (stored) => {
    try {
      return await unpack(stored, LARGEST_BLOCK);
    } catch (error) {
      throw invalidBlock(name, error);
    }
  };
}

export interface BlockCompression {
  readonly name: string;
  readonly extension: string;
  readonly compress: Compressor;
}

export async function compressionNamed(given: string, settings: Settings): Promise<BlockCompression> {
  const codecName = given.toLowerCase();
  const name = codecName === "uncompressed" ? "null" : codecName;
  const codec = codecName === "null" ? undefined : CODECS.get(name);
  const advice = "Use uncompressed, deflate, snappy, zstandard or bzip2.";
  if (!codec)
    throw illegalArgumentError("CODEC_SHORT_NAME_NOT_FOUND", `Avro has no codec ${given}. ${advice}`, { codecName });
  if (!codec.packer) throw notSupported(`writing Avro files with ${name}`, advice);
  return { name, extension: name === "null" ? "" : `.${name}`, compress: await codec.packer(settings) };
}
