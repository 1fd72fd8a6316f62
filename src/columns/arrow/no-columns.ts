import { columnFromArray, nullType, Table, tableToIPC } from "@uwdata/flechette";

// A frame may have rows and no columns. Flechette takes a batch's length from its first column, so for such frames
// this file goes to the length in the record batch's own FlatBuffers header.

const RECORD_BATCH = 3;
const MESSAGE = { headerType: 1, header: 2, bodyLength: 3 };
const BATCH = { length: 0, nodes: 1 };

/** Where a FlatBuffers table keeps a field, or 0 when the field has its default. */
function fieldAt(view: DataView, table: number, field: number): number {
  const layout = table - view.getInt32(table, true);
  const slot = 4 + 2 * field;
  const offset = slot < view.getUint16(layout, true) ? view.getUint16(layout + slot, true) : 0;
  return offset && table + offset;
}

const follow = (view: DataView, pointer: number): number => pointer + view.getInt32(pointer, true);

const countAt = (view: DataView, at: number): number => (at ? Math.max(0, Number(view.getBigInt64(at, true))) : 0);

function* recordBatchHeaders(view: DataView): Iterable<number> {
  for (let at = 0; at + 8 <= view.byteLength && view.getInt32(at + 4, true) > 0; ) {
    const message = follow(view, at + 8);
    if (view.getUint8(fieldAt(view, message, MESSAGE.headerType)) === RECORD_BATCH) {
      yield follow(view, fieldAt(view, message, MESSAGE.header));
    }
    at += 8 + view.getInt32(at + 4, true) + countAt(view, fieldAt(view, message, MESSAGE.bodyLength));
  }
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export function batchLengths(stream: Uint8Array): number[] {
  const view = viewOf(stream);
  return Array.from(recordBatchHeaders(view), (header) => countAt(view, fieldAt(view, header, BATCH.length)));
}

/** Writes one column of NULLs, which has no buffers and is not in the schema, then strikes it from the header. */
export function streamOfEmptyRows(length: number): Uint8Array {
  const nulls = columnFromArray(new Array(Math.max(length, 1)).fill(null), nullType());
  const stream = tableToIPC(new Table({ fields: [] }, [nulls]), { format: "stream" }) as Uint8Array;
  const view = viewOf(stream);
  for (const header of recordBatchHeaders(view)) {
    view.setBigInt64(fieldAt(view, header, BATCH.length), BigInt(length), true);
    view.setInt32(follow(view, fieldAt(view, header, BATCH.nodes)), 0, true);
  }
  return stream;
}
