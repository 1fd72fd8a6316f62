import { spend } from "../../guard/guard.ts";
import { invariant, runtimeError } from "../../errors/error.ts";
import { encodeUtf8 } from "../utf8.ts";
import type { VariantValue } from "../value.ts";
import { BASIC, LONGEST_SHORT_STRING, METADATA_VERSION, PRIMITIVE } from "./layout.ts";
import type { Variant, VariantObject, VariantScalar } from "./tree.ts";

export const VARIANT_SIZE_LIMIT = 128 * 1024 * 1024;

export const variantTooLarge = (): Error =>
  runtimeError("VARIANT_SIZE_LIMIT", "A variant may take at most 128 MiB. Split the value into smaller ones.");

type KeyIds = Map<string, number>;

export function encodeVariant(variant: Variant): VariantValue {
  const keys: KeyIds = new Map();
  const value = encodeValue(variant, keys);
  if (value.length > VARIANT_SIZE_LIMIT) throw variantTooLarge();
  return { value, metadata: encodeMetadata([...keys.keys()].map(encodeUtf8)) };
}

const widthOf = (largest: number): number => (largest < 2 ** 8 ? 1 : largest < 2 ** 16 ? 2 : largest < 2 ** 24 ? 3 : 4);

function unsigned(numbers: readonly number[], width: number): Buffer {
  const bytes = Buffer.allocUnsafe(numbers.length * width);
  for (let i = 0; i < numbers.length; i++) bytes.writeUIntLE(numbers[i], i * width, width);
  return bytes;
}

function offsetsOf(parts: readonly Uint8Array[]): number[] {
  const offsets = [0];
  for (const part of parts) offsets.push(offsets[offsets.length - 1] + part.length);
  return offsets;
}

function encodeMetadata(keys: readonly Uint8Array[]): Uint8Array {
  const offsets = offsetsOf(keys);
  const width = widthOf(Math.max(keys.length, offsets[keys.length]));
  const header = Uint8Array.of(METADATA_VERSION | ((width - 1) << 6));
  return Buffer.concat([header, unsigned([keys.length, ...offsets], width), ...keys]);
}

/** Each value gets a buffer, which takes as much of the heap as several numbers. */
const BUFFER_UNITS = 8;

function encodeValue(variant: Variant, keys: KeyIds): Uint8Array {
  spend(BUFFER_UNITS);
  if (variant === null) return primitive(PRIMITIVE.null, 0);
  switch (variant.kind) {
    case "scalar":
      return encodeScalar(variant);
    case "uuid":
      return Buffer.concat([primitive(PRIMITIVE.uuid, 0), Buffer.from(variant.text.replaceAll("-", ""), "hex")]);
    case "array":
      return encodeArray(variant.items.map((item) => encodeValue(item, keys)));
    case "object":
      return encodeObject(variant, keys);
  }
}

function encodeArray(items: readonly Uint8Array[]): Uint8Array {
  const offsets = offsetsOf(items);
  const [large, width] = [items.length > 255, widthOf(offsets[items.length])];
  const header = Uint8Array.of((Number(large) << 4) | ((width - 1) << 2) | BASIC.array);
  return Buffer.concat([header, unsigned([items.length], large ? 4 : 1), unsigned(offsets, width), ...items]);
}

/** The values stay in their order, and only the index in front of them is sorted by key. */
function encodeObject({ members }: VariantObject, keys: KeyIds): Uint8Array {
  const values: Uint8Array[] = [];
  const index: { key: string; id: number; offset: number }[] = [];
  let [size, largestId] = [0, 0];
  for (const [key, member] of members) {
    const id = keys.get(key) ?? keys.size;
    keys.set(key, id);
    const value = encodeValue(member, keys);
    index.push({ key, id, offset: size });
    values.push(value);
    size += value.length;
    largestId = Math.max(largestId, id);
  }
  index.sort((a, b) => (a.key < b.key ? -1 : 1));
  const [large, idWidth, width] = [index.length > 255, widthOf(largestId), widthOf(size)];
  const [ids, offsets] = [index.map(({ id }) => id), index.map(({ offset }) => offset)];
  return Buffer.concat([
    Uint8Array.of((Number(large) << 6) | ((idWidth - 1) << 4) | ((width - 1) << 2) | BASIC.object),
    unsigned([index.length], large ? 4 : 1),
    unsigned(ids, idWidth),
    unsigned([...offsets, size], width),
    ...values,
  ]);
}

function primitive(tag: number, size: number, fill?: (bytes: Buffer) => void): Buffer {
  const bytes = Buffer.allocUnsafe(1 + size);
  bytes[0] = (tag << 2) | BASIC.primitive;
  fill?.(bytes.subarray(1));
  return bytes;
}

function writeSigned(bytes: Buffer, start: number, value: bigint): void {
  for (let at = start, rest = value; at < bytes.length; at++, rest >>= 8n) bytes[at] = Number(rest & 255n);
}

const signed = (tag: number, size: number, value: bigint): Buffer =>
  primitive(tag, size, (bytes) => writeSigned(bytes, 0, value));

const sized = (tag: number, data: Uint8Array): Buffer =>
  Buffer.concat([primitive(tag, 0), unsigned([data.length], 4), data]);

function encodeScalar({ type, value }: VariantScalar): Uint8Array {
  switch (type.kind) {
    case "boolean":
      return primitive(value ? PRIMITIVE.true : PRIMITIVE.false, 0);
    case "long": {
      const step = [8, 16, 32, 64].findIndex((bits) => BigInt.asIntN(bits, value as bigint) === value);
      return signed(PRIMITIVE.int8 + step, 1 << step, value as bigint);
    }
    case "float":
      return primitive(PRIMITIVE.float, 4, (bytes) => bytes.writeFloatLE(value as number));
    case "double":
      return primitive(PRIMITIVE.double, 8, (bytes) => bytes.writeDoubleLE(value as number));
    case "decimal": {
      const step = type.precision <= 9 ? 0 : type.precision <= 18 ? 1 : 2;
      return primitive(PRIMITIVE.decimal4 + step, 1 + (4 << step), (bytes) => {
        bytes[0] = type.scale;
        writeSigned(bytes, 1, value as bigint);
      });
    }
    case "date":
      return signed(PRIMITIVE.date, 4, BigInt(value as number));
    case "timestamp":
    case "timestampNtz":
      return signed(PRIMITIVE[type.kind], 8, value as bigint);
    case "binary":
      return sized(PRIMITIVE.binary, value as Uint8Array);
    default: {
      invariant(type.kind === "string", "a type that a variant can hold");
      const text = encodeUtf8(value as string);
      if (text.length > LONGEST_SHORT_STRING) return sized(PRIMITIVE.string, text);
      return Buffer.concat([Uint8Array.of((text.length << 2) | BASIC.shortString), text]);
    }
  }
}
