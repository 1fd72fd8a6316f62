import type { Compressor } from "../parquet/codecs.ts";
import type { Unpack } from "./blocks.ts";

// Hadoop's framing for Snappy and LZ4: a block is its size unpacked, then packed pieces that each start with their size.

const SIZE_BYTES = 4;
/** Well within the 256 KiB that Hadoop's readers have room for. */
const WRITTEN_BLOCK_BYTES = 1 << 17;
const MOST_PIECE_BYTES = 1 << 26;

export function packBlocks(bytes: Uint8Array, pack: Compressor): Buffer {
  const parts: Uint8Array[] = [];
  for (let start = 0; start < bytes.length; start += WRITTEN_BLOCK_BYTES) {
    const block = bytes.subarray(start, start + WRITTEN_BLOCK_BYTES);
    const packed = pack(block);
    const sizes = Buffer.allocUnsafe(2 * SIZE_BYTES);
    sizes.writeUInt32BE(block.length);
    sizes.writeUInt32BE(packed.length, SIZE_BYTES);
    parts.push(Buffer.concat([sizes, packed]));
  }
  return Buffer.concat(parts);
}

export async function* unpackBlocks(chunks: AsyncIterable<Buffer>, unpack: Unpack): AsyncIterable<Buffer> {
  let rest = Buffer.alloc(0);
  let owed = 0;
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= SIZE_BYTES) {
      const size = rest.readUInt32BE();
      if (owed === 0) {
        owed = size;
        rest = rest.subarray(SIZE_BYTES);
        continue;
      }
      if (size > MOST_PIECE_BYTES) throw new Error(`a piece of it claims ${size} bytes`);
      if (rest.length < SIZE_BYTES + size) break;
      const bytes = unpack(rest.subarray(SIZE_BYTES, SIZE_BYTES + size), Math.min(owed, MOST_PIECE_BYTES));
      owed -= bytes.length;
      rest = rest.subarray(SIZE_BYTES + size);
      yield Buffer.from(bytes);
    }
  }
  if (owed > 0 || rest.length > 0) throw new Error("it ends inside a block");
}
