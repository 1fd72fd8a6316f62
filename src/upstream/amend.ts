import type { DescMessage } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { encodeMessage } from "../connect/encode.ts";

// Changing a few fields of an encoded message, while all its others stay as they are, known to us or not.

/** Of two values for one field the last counts, so it is enough to add to the message. */
export const amended = (bytes: Uint8Array, schema: DescMessage, fields: Record<string, unknown>): Buffer =>
  Buffer.concat([bytes, encodeMessage(schema, fields)]);

/** The same for ids, which are written over the old ones where they are as long: a batch of rows is then not copied. */
export function withIds(bytes: Buffer, schema: DescMessage, ids: Readonly<Record<string, string>>): Buffer {
  const wanted = new Map(Object.entries(ids).map(([name, id]) => [schema.field[name].number, Buffer.from(id)]));
  const missing = new Set(wanted.keys());
  for (const reader = new BinaryReader(bytes); reader.pos < reader.len; ) {
    const [number, wireType] = reader.tag();
    const id = wireType === WireType.LengthDelimited ? wanted.get(number) : undefined;
    const old = id ? reader.bytes() : reader.skip(wireType, number);
    if (!id) continue;
    if (old.length !== id.length) return amended(bytes, schema, ids);
    old.set(id);
    missing.delete(number);
  }
  return missing.size ? amended(bytes, schema, ids) : bytes;
}
