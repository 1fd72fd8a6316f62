import { snappyCompressor } from "hysnappy";
import { pushVarint } from "./bytes.ts";
import { pastSize } from "./snappy.ts";

/** For more than this the library would grow its memory, which slows the whole thread down as `snappy.ts` says. */
const PIECE_BYTES = 56 * 1024;

const compress = snappyCompressor();

/** Snappy's elements refer only backwards, so those of several pieces can follow each other under one size. */
export function compressSnappy(bytes: Uint8Array): Uint8Array {
  const size: number[] = [];
  pushVarint(size, bytes.length);
  const pieces: Uint8Array[] = [Uint8Array.from(size)];
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const stored = compress(bytes.subarray(start, start + PIECE_BYTES));
    pieces.push(stored.subarray(pastSize(stored)));
  }
  return Buffer.concat(pieces);
}
