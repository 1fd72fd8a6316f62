import { arenaFor } from "../../kernels/arena.ts";

// The libraries for Snappy grow their WebAssembly memory, which src/kernels/arena.ts explains the cost of.

/** Three stored bytes give at most 64. */
const GREATEST_RATIO = 22;

/** The tag of a literal whose size, less one, follows in two bytes. */
const LONG_LITERAL = 61 << 2;

/** Bit-packed pages seldom compress at all. */
const isOneLiteral = (stored: Uint8Array, at: number, size: number): boolean =>
  stored[at] === LONG_LITERAL && stored[at + 1] + 256 * stored[at + 2] === size - 1 && at + 3 + size === stored.length;

/** The data starts with its size, as a varint. */
export const pastSize = (stored: Uint8Array): number => stored.findIndex((byte) => byte < 128) + 1;

export function decompressSnappy(stored: Uint8Array, size: number): Uint8Array {
  if (size < 0 || size > GREATEST_RATIO * stored.length) throw new Error("its size is impossible");
  const first = pastSize(stored);
  if (isOneLiteral(stored, first, size)) return stored.subarray(stored.length - size);
  const arena = arenaFor(stored.length + size);
  const from = arena.put(stored);
  const to = arena.reserve(size);
  if (!arena.kernels.expandSnappy(from + first, from + stored.length, to, to + size))
    throw new Error("it does not give the size that it declares");
  return arena.copyBytes(to, size);
}
