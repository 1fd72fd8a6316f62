import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from "node:zlib";
import { illegalArgumentError, notSupported } from "../../errors/error.ts";
import { damagedFile } from "../read-errors.ts";

export type Decompressor = (stored: Uint8Array, size: number) => Uint8Array;
export type Compressor = (bytes: Uint8Array) => Uint8Array;

interface Codec {
  readonly name: string;
  readonly extension: string;
  readonly decompressor?: () => Promise<Decompressor>;
  readonly compressor?: () => Promise<Compressor>;
}

interface ZstdMemory {
  heapView(place: object): Uint8Array;
  heapToUint8Array(place: object): Uint8Array;
}

export async function loadZstd() {
  const zstd = await (await import("@hpcc-js/wasm-zstd")).Zstd.load();
  // The library copies each result through an array of numbers, which takes many times longer than zstd does.
  const memory = (zstd as unknown as { _mainModule: ZstdMemory })._mainModule;
  memory.heapToUint8Array = (place) => memory.heapView(place).slice();
  return zstd;
}

/** In the order of their numbers in a footer. */
const CODECS: readonly Codec[] = [
  {
    name: "uncompressed",
    extension: "",
    decompressor: async () => (bytes) => bytes,
    compressor: async () => (bytes) => bytes,
  },
  {
    name: "snappy",
    extension: ".snappy",
    decompressor: async () => (await import("./snappy.ts")).decompressSnappy,
    compressor: async () => (await import("./snappy-compress.ts")).compressSnappy,
  },
  {
    name: "gzip",
    extension: ".gz",
    decompressor: async () => (bytes) => gunzipSync(bytes),
    compressor: async () => gzipSync,
  },
  { name: "lzo", extension: ".lzo" },
  {
    name: "brotli",
    extension: ".br",
    decompressor: async () => (bytes) => brotliDecompressSync(bytes),
    compressor: async () => brotliCompressSync,
  },
  {
    name: "lz4",
    extension: ".lz4hadoop",
    decompressor: async () => (await import("hyparquet-compressors")).decompressLz4,
    compressor: async () => {
      const { packBlocks } = await import("../compression/hadoop-blocks.ts");
      const { compressLz4 } = await import("../compression/lz4.ts");
      return (bytes) => packBlocks(bytes, compressLz4);
    },
  },
  {
    name: "zstd",
    extension: ".zstd",
    decompressor: async () => {
      const zstd = await loadZstd();
      return (bytes, size) => {
        zstd.reset();
        return zstd.decompressChunk(bytes, size);
      };
    },
    compressor: async () => {
      const zstd = await loadZstd();
      return (bytes) => zstd.compress(bytes, 3);
    },
  },
  {
    name: "lz4_raw",
    extension: ".lz4raw",
    decompressor: async () => (await import("hyparquet-compressors")).decompressLz4Raw,
    compressor: async () => (await import("../compression/lz4.ts")).compressLz4,
  },
];

const decompressors = new Map<number, Decompressor>();
const compressors = new Map<number, Compressor>();

export async function decompressorFor(id: number): Promise<Decompressor> {
  const load = CODECS[id]?.decompressor;
  if (!load) throw notSupported(`Parquet files compressed with ${CODECS[id]?.name ?? `codec ${id}`}`);
  const decompress = decompressors.get(id) ?? (await load());
  decompressors.set(id, decompress);
  return (stored, size) => {
    try {
      return size === 0 ? new Uint8Array(0) : decompress(stored, size);
    } catch (error) {
      // A WebAssembly codec may have overwritten its own memory.
      decompressors.delete(id);
      throw damagedFile(`A page of it is not valid ${CODECS[id].name} data: ${(error as Error).message}.`);
    }
  };
}

export interface PageCompression {
  readonly id: number;
  readonly extension: string;
  readonly compress: Compressor;
}

export async function compressionNamed(name: string): Promise<PageCompression> {
  const key = name.toLowerCase() === "none" ? "uncompressed" : name.toLowerCase();
  const id = CODECS.findIndex((codec) => codec.name === key);
  const usable = CODECS.filter((codec) => codec.compressor).map((codec) => codec.name);
  const advice = `Use one of ${usable.join(", ")}.`;
  if (id < 0) {
    throw illegalArgumentError(
      "CODEC_NOT_AVAILABLE.WITH_AVAILABLE_CODECS_SUGGESTION",
      `There is no codec ${name}. ${advice}`,
    );
  }
  const { compressor, extension } = CODECS[id];
  if (!compressor) throw notSupported(`writing Parquet files with ${key}`, advice);
  const compress = compressors.get(id) ?? (await compressor());
  compressors.set(id, compress);
  return { id, extension, compress };
}
