import { deflateSync, gzipSync } from "node:zlib";
import { textCodecOf } from "../../documents/option-checks.ts";
import type { Options } from "../../documents/options.ts";
import { notSupported } from "../../errors/error.ts";

/** Compresses one file, piece by piece. */
export interface StreamCompressor {
  write(bytes: Uint8Array): Uint8Array[];
  end(): Uint8Array[];
}

export interface TextCompression {
  readonly extension: string;
  newFile(): StreamCompressor;
  /** Its pieces are not compressed each alone. */
  readonly isOneStream?: true;
}

/** A deflate file is one stream. */
function deflater(): StreamCompressor {
  const held: Uint8Array[] = [];
  return {
    write(bytes) {
      held.push(bytes);
      return [];
    },
    end: () => [deflateSync(Buffer.concat(held))],
  };
}

export async function textCompression(options: Options): Promise<TextCompression> {
  const codec = textCodecOf(options);
  switch (codec) {
    case "none":
      return { extension: "", newFile: () => ({ write: (bytes) => [bytes], end: () => [] }) };
    case "gzip":
      // A gzip file may be many streams in a row.
      return { extension: ".gz", newFile: () => ({ write: (bytes) => [gzipSync(bytes)], end: () => [] }) };
    case "deflate":
      return { extension: ".deflate", newFile: deflater, isOneStream: true };
    case "bzip2":
      return { extension: ".bz2", newFile: (await import("./bzip2/compress.ts")).bzip2Compressor, isOneStream: true };
    case "snappy":
    case "lz4": {
      const { packBlocks } = await import("../compression/hadoop-blocks.ts");
      const pack = await (await import("../compression/blocks.ts"))[codec].packer();
      return {
        extension: `.${codec}`,
        newFile: () => ({ write: (bytes) => [packBlocks(bytes, pack)], end: () => [] }),
      };
    }
    default:
      throw notSupported(`writing text files with ${codec}`, "Use none, gzip, deflate, bzip2, snappy or lz4.");
  }
}
