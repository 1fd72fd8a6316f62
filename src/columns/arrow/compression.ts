import { createRequire } from "node:module";
import { CompressionType, setCompressionCodec } from "@uwdata/flechette";
import { viewOf } from "../byte-ranges.ts";
import { requireLength } from "./messages.ts";

const LZ4_MAGIC = 0x184d2204;
const FLAGS = { blockChecksum: 16, contentSize: 8, dictionary: 1 };

/** A frame's blocks may refer back into earlier ones, which the library for Parquet's single blocks cannot follow. */
function unpackLz4Frame(frame: Uint8Array, output: Uint8Array): number {
  const view = viewOf(frame);
  const flags = view.getUint8(4);
  if (view.getUint32(0, true) !== LZ4_MAGIC || flags & FLAGS.dictionary) throw new Error("it is not an LZ4 frame");
  let written = 0;
  for (let at = flags & FLAGS.contentSize ? 15 : 7; view.getUint32(at, true) !== 0; ) {
    const header = view.getInt32(at, true);
    const end = at + 4 + (header & 0x7fffffff);
    requireLength(frame.length, end);
    const block = frame.subarray(at + 4, end);
    if (header < 0) output.set(block, written);
    written = header < 0 ? written + block.length : unpackLz4Block(block, output, written);
    at = flags & FLAGS.blockChecksum ? end + 4 : end;
  }
  return written;
}

/** Runs of literal bytes, each but the last followed by a copy of earlier output. Gives the new end of the output. */
export function unpackLz4Block(block: Uint8Array, output: Uint8Array, start: number): number {
  let written = start;
  let at = 0;
  const extended = (nibble: number): number => {
    let count = nibble;
    for (let more = nibble === 15; more; more = block[at++] === 255) count += block[at];
    requireLength(output.length - written, count);
    return count;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = extended(token >> 4);
    requireLength(block.length - at, literals);
    for (const end = at + literals; at < end; ) output[written++] = block[at++];
    if (at === block.length) break;
    const distance = block[at] | (block[at + 1] << 8);
    at += 2;
    requireLength(written - 1, distance - 1);
    for (const end = written + 4 + extended(token & 15); written < end; written++) {
      output[written] = output[written - distance];
    }
  }
  return written;
}

function unpackZstd(frame: Uint8Array, output: Uint8Array): number {
  const { Decompress }: typeof import("fzstd") = createRequire(import.meta.url)("fzstd");
  let written = 0;
  new Decompress((piece) => {
    output.set(piece, written);
    written += piece.length;
  }).push(frame, true);
  return written;
}

const codecOf = (unpack: typeof unpackZstd) => ({
  decode(frame: Uint8Array, length: number): Uint8Array {
    const output = new Uint8Array(length);
    if (unpack(frame, output) !== length) throw new Error("a compressed buffer is not as long as it says");
    return output;
  },
  encode(): never {
    throw new Error("Piezo writes Arrow uncompressed");
  },
});

export function installCodecs(): void {
  setCompressionCodec(CompressionType.LZ4_FRAME, codecOf(unpackLz4Frame));
  setCompressionCodec(CompressionType.ZSTD, codecOf(unpackZstd));
}
