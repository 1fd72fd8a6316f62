import type { OpenFile } from "./store.ts";

/** A remote store fetches a file of this size whole, and keeps it for a while. */
export const SMALL_FILE_BYTES = 1 << 20;

const LARGEST_PIECE_BYTES = 16 << 20;

/** The bytes from `start` up to `end` in order, at most `chunkBytes` at a time. */
export async function* chunksOf(file: OpenFile, start: number, end: number, chunkBytes: number): AsyncIterable<Buffer> {
  const read = (at: number, length: number): Promise<Buffer> => file.read(at, Math.min(length, end - at));
  if (!file.isRemote) {
    for (let at = start; at < end; at += chunkBytes) yield await read(at, chunkBytes);
    return;
  }
  // The longer a reader goes on, the more is fetched ahead of it. Many want only the first chunk.
  let next: Promise<Buffer> | undefined;
  for (let at = start, length = chunkBytes; at < end; ) {
    const piece = await (next ?? read(at, length));
    const isFirst = at === start;
    at += piece.length;
    length = Math.min(LARGEST_PIECE_BYTES, 4 * length);
    next = isFirst || at === end ? undefined : read(at, length);
    // Its failure is met when its turn comes, if it does.
    next?.catch(() => {});
    for (let offset = 0; offset < piece.length; offset += chunkBytes) yield piece.subarray(offset, offset + chunkBytes);
  }
}
