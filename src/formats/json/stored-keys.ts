import { NARROW_DECIMAL_DIGITS } from "../../columns/values.ts";
import { type KeyPrinter, keyPrinter } from "../../documents/json/generate.ts";
import { notSupported } from "../../errors/error.ts";
import { type DataType, type Field, isNested } from "../../types/data-type.ts";
import { quotedType } from "../../types/names.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";

// In a file, Spark spells a map's key that is a struct as the 64-bit words of its row in memory, in hexadecimal:
// the bits that flag NULL, a word for each field, and then the text of the strings.

const WORD = 8;

export const storedKeyPrinter: KeyPrinter = (type, context) => {
  if (!isNested(type)) return keyPrinter(type, context);
  return (key: readonly Value[]) => {
    if (type.kind !== "struct") throw unspeakable(type);
    const row = storedRow(key, type.fields);
    const words = Array.from({ length: row.length / WORD }, (_, i) => row.readBigUInt64LE(WORD * i).toString(16));
    return `[${words.join(",")}]`;
  };
};

const unspeakable = (type: DataType): Error =>
  notSupported(`writing a map with ${quotedType(type)} in its keys as JSON`, "Make the keys strings first.");

function storedRow(values: readonly Value[], fields: readonly Field[]): Buffer {
  const flagBytes = WORD * Math.ceil(fields.length / 64);
  const fixed = Buffer.alloc(flagBytes + WORD * fields.length);
  const texts: Uint8Array[] = [];
  let size = fixed.length;
  for (const [i, { type }] of fields.entries()) {
    const value = values[i];
    const at = flagBytes + WORD * i;
    if (isNested(type) || (type.kind === "decimal" && type.precision > NARROW_DECIMAL_DIGITS)) throw unspeakable(type);
    if (value === null) {
      fixed[i >> 3] |= 1 << (i & 7);
    } else if (typeof value === "string" || value instanceof Uint8Array) {
      const bytes = typeof value === "string" ? encodeUtf8(value) : value;
      const padded = WORD * Math.ceil(bytes.length / WORD);
      fixed.writeInt32LE(bytes.length, at);
      fixed.writeInt32LE(size, at + 4);
      texts.push(bytes, new Uint8Array(padded - bytes.length));
      size += padded;
    } else {
      storeNumber(value, type, fixed, at);
    }
  }
  return Buffer.concat([fixed, ...texts]);
}

function storeNumber(value: Value, type: DataType, row: Buffer, at: number): void {
  if (typeof value === "object") throw unspeakable(type);
  if (typeof value === "bigint") row.writeBigInt64LE(value, at);
  else if (type.kind === "double") row.writeDoubleLE(Number(value), at);
  else if (type.kind === "float") row.writeFloatLE(Number(value), at);
  else row.writeIntLE(Number(value), at, type.kind === "byte" ? 1 : type.kind === "short" ? 2 : 4);
}
