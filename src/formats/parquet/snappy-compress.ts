import { arenaFor } from "../../kernels/arena.ts";
import { pushVarint } from "./bytes.ts";

const TABLE_BYTES = 16 * 1024;

export function compressSnappy(bytes: Uint8Array): Uint8Array {
  const size: number[] = [];
  pushVarint(size, bytes.length);
  // At worst, a literal of 61 bytes and the repeat after it take one byte more than they stand for.
  const room = size.length + bytes.length + (bytes.length >> 5) + 3;
  const arena = arenaFor(bytes.length + room + TABLE_BYTES);
  const from = arena.put(bytes);
  const stored = arena.reserve(room);
  arena.bytes.set(size, stored);
  const end = arena.kernels.packSnappy(from, from + bytes.length, stored + size.length, arena.reserve(TABLE_BYTES));
  return arena.copyBytes(stored, end - stored);
}
