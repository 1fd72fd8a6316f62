import { columnFromArray, nullType, Table, tableToIPC } from "@uwdata/flechette";
import { BATCH, HEADER_TYPE, MESSAGE, messagesOf } from "./messages.ts";

// A frame may have rows and no columns. Flechette takes a batch's length from its first column, so for such frames
// this file goes to the length in the record batch's own header.

const batchHeadersOf = (stream: Uint8Array) =>
  [...messagesOf(stream)]
    .filter((message) => message.byte(MESSAGE.headerType) === HEADER_TYPE.batch)
    .map((message) => message.table(MESSAGE.header));

export const batchLengths = (stream: Uint8Array): number[] =>
  batchHeadersOf(stream).map((header) => header.long(BATCH.length));

/** Writes one column of NULLs, which has no buffers and is not in the schema, then strikes it from the header. */
export function streamOfEmptyRows(length: number): Uint8Array {
  const nulls = columnFromArray([null], nullType());
  const stream = tableToIPC(new Table({ fields: [] }, [nulls]), { format: "stream" }) as Uint8Array;
  for (const header of batchHeadersOf(stream)) {
    header.view.setBigInt64(header.at(BATCH.length), BigInt(length), true);
    header.view.setInt32(header.follow(header.at(BATCH.nodes)), 0, true);
  }
  return stream;
}
