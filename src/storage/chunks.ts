import type { OpenFile } from "./store.ts";

/** The bytes from `start` up to `end` in order, at most `chunkBytes` at a time. */
export async function* chunksOf(file: OpenFile, start: number, end: number, chunkBytes: number): AsyncIterable<Buffer> {
  for (let at = start; at < end; at += chunkBytes) yield await file.read(at, Math.min(chunkBytes, end - at));
}
