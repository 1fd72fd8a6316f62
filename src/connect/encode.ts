import {
  type DescField,
  type DescMessage,
  isMessage,
  type MessageInitShape,
  ScalarType,
  toBinary,
} from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";

// `toBinary(create(...))` visits every field that a message could have, twice, and a type or a response could have
// dozens. This visits only those that are given.

type Fields = Readonly<Record<string, unknown>>;

const { Varint, Bit32, Bit64, LengthDelimited } = WireType;

const SCALARS = {
  [ScalarType.DOUBLE]: ["double", Bit64],
  [ScalarType.FLOAT]: ["float", Bit32],
  [ScalarType.INT64]: ["int64", Varint],
  [ScalarType.UINT64]: ["uint64", Varint],
  [ScalarType.INT32]: ["int32", Varint],
  [ScalarType.FIXED64]: ["fixed64", Bit64],
  [ScalarType.FIXED32]: ["fixed32", Bit32],
  [ScalarType.BOOL]: ["bool", Varint],
  [ScalarType.STRING]: ["string", LengthDelimited],
  [ScalarType.BYTES]: ["bytes", LengthDelimited],
  [ScalarType.UINT32]: ["uint32", Varint],
  [ScalarType.SFIXED32]: ["sfixed32", Bit32],
  [ScalarType.SFIXED64]: ["sfixed64", Bit64],
  [ScalarType.SINT32]: ["sint32", Varint],
  [ScalarType.SINT64]: ["sint64", Varint],
} as const;

/** A writer keeps its buffer, which spares the next message growing one. After a larger message it is let go. */
const KEPT_BYTES = 2 ** 16;

let spare: BinaryWriter | undefined;

export function encodeMessage<Schema extends DescMessage>(
  schema: Schema,
  fields: MessageInitShape<Schema>,
): Uint8Array {
  const writer = spare ?? new BinaryWriter();
  spare = undefined;
  writeFields(writer, schema, fields);
  const bytes = writer.finish();
  if (bytes.length <= KEPT_BYTES) spare = writer;
  return bytes;
}

function writeFields(writer: BinaryWriter, schema: DescMessage, fields: Fields): void {
  // One that was decoded may hold fields that `proto/` leaves out.
  if (isMessage(fields, schema)) {
    writer.raw(toBinary(schema, fields));
    return;
  }
  for (const name in fields) {
    const value = fields[name];
    if (value === undefined || value === null) continue;
    const field = schema.field[name];
    if (field && !field.oneof) {
      writeField(writer, field, value);
    } else {
      const member = value as { case?: string; value: unknown };
      if (member.case !== undefined) writeField(writer, schema.field[member.case], member.value);
    }
  }
}

function writeField(writer: BinaryWriter, field: DescField, value: unknown): void {
  if (field.fieldKind === "list") {
    for (const item of value as unknown[]) writeValue(writer, field.number, field, item);
  } else if (field.fieldKind === "map") {
    for (const [key, item] of Object.entries(value as Fields)) {
      writer.tag(field.number, LengthDelimited).fork();
      writeValue(writer, 1, { scalar: field.mapKey, message: undefined }, key);
      writeValue(writer, 2, field, item);
      writer.join();
    }
  } else {
    writeValue(writer, field.number, field, value);
  }
}

/** A type with neither a message nor a scalar is an enum. */
function writeValue(
  writer: BinaryWriter,
  number: number,
  { message, scalar = ScalarType.INT32 }: Pick<DescField, "message" | "scalar">,
  value: unknown,
): void {
  if (message) {
    writeFields(writer.tag(number, LengthDelimited).fork(), message, value as Fields);
    writer.join();
  } else {
    const spelling = SCALARS[scalar];
    writer.tag(number, spelling[1])[spelling[0]](value as never);
  }
}
