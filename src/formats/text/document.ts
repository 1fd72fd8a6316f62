import { setImmediate as nextTurn } from "node:timers/promises";
import { requireWithin } from "../../config/limits.ts";
import type { DataFile } from "../../plan/file-source.ts";
import type { FormatContext } from "../format.ts";
import { fileChunks } from "./compression.ts";
import { transcoded } from "./encodings.ts";

const BYTE_ORDER_MARK = Buffer.from("\ufeff");
const PIECE_BYTES = 1 << 18;

/** Gives the bytes of one document anew at each call, as UTF-8. A piece may end within a character. */
export type DocumentSource = () => AsyncIterable<Buffer>;

/** Without a byte-order mark. Other clients get a turn between pieces, as a reader may go through many for one row. */
export async function* inPieces(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  { signal }: FormatContext,
): AsyncIterable<Buffer> {
  let isFirst = true;
  for await (const chunk of chunks) {
    const hasMark = isFirst && chunk.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK);
    for (let at = hasMark ? BYTE_ORDER_MARK.length : 0; at < chunk.length; at += PIECE_BYTES) {
      if (!isFirst) await nextTurn();
      signal?.throwIfAborted();
      isFirst = false;
      yield chunk.subarray(at, at + PIECE_BYTES);
    }
  }
}

export const fileDocument =
  (file: DataFile, encoding: string | undefined, context: FormatContext): DocumentSource =>
  () =>
    inPieces(encoding && encoding !== "utf-8" ? transcoded(fileChunks(file), encoding) : fileChunks(file), context);

/** Spark gives the whole document as the text of a corrupt record in it. */
export async function documentText(source: DocumentSource): Promise<string> {
  const all: Buffer[] = [];
  let length = 0;
  for await (const piece of source()) {
    length += piece.length;
    requireWithin("maxRecordBytes", length);
    all.push(piece);
  }
  return Buffer.concat(all, length).toString();
}
