import { viewOf } from "../../columns/byte-ranges.ts";

// One LZ4 block, by the first match that a table of recent words finds. No library without native code is kept up.

const HASH_BITS = 14;
const SHORTEST_MATCH = 4;
const FARTHEST = 65_535;
/** The format wants the last match to start this far before the end, and the last five bytes to be literals. */
const MATCH_MARGIN = 12;
const LAST_LITERALS = 5;

/** The part of a length that its four bits in the token do not hold. */
function putExcess(output: Uint8Array, start: number, length: number): number {
  if (length < 15) return start;
  let at = start;
  let rest = length - 15;
  for (; rest >= 255; rest -= 255) output[at++] = 255;
  output[at] = rest;
  return at + 1;
}

export function compressLz4(bytes: Uint8Array): Uint8Array {
  const view = viewOf(bytes);
  const output = new Uint8Array(bytes.length + Math.ceil(bytes.length / 255) + 16);
  const recent = new Int32Array(1 << HASH_BITS).fill(-FARTHEST - 1);
  let written = 0;
  let done = 0;
  const putLiterals = (end: number, matchLength: number): void => {
    output[written] = (Math.min(15, end - done) << 4) | Math.min(15, matchLength);
    written = putExcess(output, written + 1, end - done);
    for (; done < end; done++) output[written++] = bytes[done];
  };
  for (let at = 0; at < bytes.length - MATCH_MARGIN; ) {
    const word = view.getInt32(at, true);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS);
    const distance = at - recent[slot];
    recent[slot] = at;
    if (distance > FARTHEST || view.getInt32(at - distance, true) !== word) {
      at++;
      continue;
    }
    let end = at + SHORTEST_MATCH;
    while (end < bytes.length - LAST_LITERALS && bytes[end] === bytes[end - distance]) end++;
    putLiterals(at, end - at - SHORTEST_MATCH);
    output[written] = distance;
    output[written + 1] = distance >> 8;
    written = putExcess(output, written + 2, end - at - SHORTEST_MATCH);
    at = end;
    done = end;
  }
  putLiterals(bytes.length, 0);
  return output.subarray(0, written);
}
