// The framing of an Arrow stream, and the FlatBuffers tables in its messages, for what Flechette does not offer.

export const MESSAGE = { headerType: 1, header: 2, bodyLength: 3, metadata: 4 };
export const HEADER_TYPE = { schema: 1, dictionary: 2, batch: 3 };
export const BATCH = { length: 0, nodes: 1, buffers: 2, compression: 3, variadicCounts: 4 };

const CONTINUATION = -1;

export function requireLength(available: number, needed: number): void {
  if (!(needed >= 0 && needed <= available)) throw new Error("a length points outside the data");
}

/** A read outside the message throws. */
export class Table {
  constructor(
    readonly view: DataView,
    private readonly start: number,
  ) {}

  /** Where a field is kept, or 0 when it has its default. */
  at(field: number): number {
    const { view, start } = this;
    const layout = start - view.getInt32(start, true);
    const slot = 4 + 2 * field;
    const offset = slot < view.getInt16(layout, true) ? view.getInt16(layout + slot, true) : 0;
    return offset && start + offset;
  }

  byte(field: number): number {
    const at = this.at(field);
    return at && this.view.getUint8(at);
  }

  long(field: number): number {
    const at = this.at(field);
    return at && this.longAt(at);
  }

  longAt(position: number): number {
    return Number(this.view.getBigInt64(position, true));
  }

  follow(pointer: number): number {
    return pointer + this.view.getInt32(pointer, true);
  }

  table(field: number): Table {
    const at = this.at(field);
    if (!at) throw new Error("a message lacks a part");
    return new Table(this.view, this.follow(at));
  }

  /** The positions of a list's items, which are `stride` bytes each. */
  items(field: number, stride: number): number[] {
    const at = this.at(field);
    if (!at) return [];
    const list = this.follow(at);
    const length = this.view.getInt32(list, true);
    requireLength(this.view.byteLength - list - 4, length * stride);
    return Array.from({ length }, (_, i) => list + 4 + i * stride);
  }

  tables(field: number): Table[] {
    return this.items(field, 4).map((pointer) => new Table(this.view, this.follow(pointer)));
  }
}

export function* messagesOf(stream: Uint8Array): Iterable<Table> {
  const whole = new DataView(stream.buffer, stream.byteOffset, stream.length);
  for (let at = 0; at < stream.length; ) {
    if (whole.getInt32(at, true) === CONTINUATION) at += 4;
    const length = whole.getInt32(at, true);
    if (length === 0) return;
    requireLength(stream.length - at - 4, length);
    const view = new DataView(stream.buffer, stream.byteOffset + at + 4, length);
    const message = new Table(view, view.getInt32(0, true));
    at += 4 + length;
    requireLength(stream.length - at, message.long(MESSAGE.bodyLength));
    at += message.long(MESSAGE.bodyLength);
    yield message;
  }
}
