import { invariant, runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { encodeUtf8, encodeUtf8Into } from "../utf8.ts";
import type { VariantValue } from "../value.ts";
import { BASIC, LONGEST_SHORT_STRING, METADATA_VERSION, PRIMITIVE } from "./layout.ts";
import type { Variant, VariantObject, VariantScalar } from "./tree.ts";

export const VARIANT_SIZE_LIMIT = 128 * 1024 * 1024;

export const variantTooLarge = (): Error =>
  runtimeError("VARIANT_SIZE_LIMIT", "A variant may take at most 128 MiB. Split the value into smaller ones.");

export function encodeVariant(variant: Variant): VariantValue {
  const encoder = new Encoder();
  encoder.value(variant);
  return { value: encoder.finish(), metadata: metadataOf([...encoder.keyIds.keys()]) };
}

const widthOf = (largest: number): number => (largest < 2 ** 8 ? 1 : largest < 2 ** 16 ? 2 : largest < 2 ** 24 ? 3 : 4);

/** Gives where they end. */
function writeUnsigned(bytes: Buffer, start: number, numbers: readonly number[], width: number): number {
  let at = start;
  for (const number of numbers) at = bytes.writeUIntLE(number, at, width);
  return at;
}

function metadataOf(keys: readonly string[]): Uint8Array {
  const offsets = [0];
  const texts = Buffer.allocUnsafe(keys.reduce((size, key) => size + Buffer.byteLength(key), 0));
  for (const [i, key] of keys.entries()) offsets.push(offsets[i] + encodeUtf8Into(key, texts, offsets[i]));
  const size = offsets[keys.length];
  const width = widthOf(Math.max(keys.length, size));
  const bytes = Buffer.allocUnsafe(1 + (1 + offsets.length) * width + size);
  bytes[0] = METADATA_VERSION | ((width - 1) << 6);
  texts.copy(bytes, writeUnsigned(bytes, bytes.writeUIntLE(keys.length, 1, width), offsets, width), 0, size);
  return bytes;
}

/** Writes into one buffer. A container's index depends on the size of its values, so it is put in front afterwards. */
class Encoder {
  readonly keyIds = new Map<string, number>();
  private bytes = Buffer.allocUnsafe(64);
  private size = 0;

  finish(): Uint8Array {
    return this.bytes.subarray(0, this.size);
  }

  value(variant: Variant): void {
    spend();
    if (variant === null) this.primitive(PRIMITIVE.null, 0);
    else if (variant.kind === "scalar") this.scalar(variant);
    else if (variant.kind === "array") this.array(variant.items);
    else if (variant.kind === "object") this.object(variant);
    else this.put(this.primitive(PRIMITIVE.uuid, 16), Buffer.from(variant.text.replaceAll("-", ""), "hex"));
  }

  private array(items: readonly Variant[]): void {
    const start = this.size;
    const offsets = [0];
    for (const item of items) {
      this.value(item);
      offsets.push(this.size - start);
    }
    const large = items.length > 255;
    const width = widthOf(this.size - start);
    const header = (Number(large) << 4) | ((width - 1) << 2) | BASIC.array;
    const at = this.openIndex(start, header, items.length, offsets.length * width);
    writeUnsigned(this.bytes, at, offsets, width);
  }

  /** The values stay in their order, and only the index in front of them is sorted by key. */
  private object({ members }: VariantObject): void {
    const start = this.size;
    const index: { key: string; id: number; offset: number }[] = [];
    let largestId = 0;
    for (const [key, member] of members) {
      const id = this.keyIds.get(key) ?? this.keyIds.size;
      this.keyIds.set(key, id);
      index.push({ key, id, offset: this.size - start });
      this.value(member);
      largestId = Math.max(largestId, id);
    }
    index.sort((a, b) => (a.key < b.key ? -1 : 1));
    const ids = index.map(({ id }) => id);
    const offsets = index.map(({ offset }) => offset);
    offsets.push(this.size - start);
    const large = index.length > 255;
    const idWidth = widthOf(largestId);
    const width = widthOf(this.size - start);
    const header = (Number(large) << 6) | ((idWidth - 1) << 4) | ((width - 1) << 2) | BASIC.object;
    const at = this.openIndex(start, header, index.length, ids.length * idWidth + offsets.length * width);
    writeUnsigned(this.bytes, writeUnsigned(this.bytes, at, ids, idWidth), offsets, width);
  }

  /** Moves the values after `start` along, writes the header and the count, and gives where the index goes. */
  private openIndex(start: number, header: number, count: number, indexSize: number): number {
    const countWidth = count > 255 ? 4 : 1;
    const end = this.reserve(1 + countWidth + indexSize);
    this.bytes.copyWithin(start + 1 + countWidth + indexSize, start, end);
    spend((end - start) >>> 6);
    this.bytes[start] = header;
    return this.bytes.writeUIntLE(count, start + 1, countWidth);
  }

  private scalar({ type, value }: VariantScalar): void {
    switch (type.kind) {
      case "boolean":
        this.primitive(value ? PRIMITIVE.true : PRIMITIVE.false, 0);
        break;
      case "long": {
        const step = [8, 16, 32, 64].findIndex((bits) => BigInt.asIntN(bits, value as bigint) === value);
        this.signed(this.primitive(PRIMITIVE.int8 + step, 1 << step), value as bigint);
        break;
      }
      case "float":
      case "double": {
        const at = this.primitive(PRIMITIVE[type.kind], type.kind === "float" ? 4 : 8);
        if (type.kind === "float") this.bytes.writeFloatLE(value as number, at);
        else this.bytes.writeDoubleLE(value as number, at);
        break;
      }
      case "decimal": {
        const step = type.precision <= 9 ? 0 : type.precision <= 18 ? 1 : 2;
        const at = this.primitive(PRIMITIVE.decimal4 + step, 1 + (4 << step));
        this.bytes[at] = type.scale;
        this.signed(at + 1, value as bigint);
        break;
      }
      case "date":
        this.signed(this.primitive(PRIMITIVE.date, 4), BigInt(value as number));
        break;
      case "timestamp":
      case "timestampNtz":
        this.signed(this.primitive(PRIMITIVE[type.kind], 8), value as bigint);
        break;
      case "binary":
        this.sized(PRIMITIVE.binary, value as Uint8Array);
        break;
      default:
        invariant(type.kind === "string", "a type that a variant can hold");
        this.string(encodeUtf8(value as string));
    }
  }

  private string(text: Uint8Array): void {
    if (text.length > LONGEST_SHORT_STRING) this.sized(PRIMITIVE.string, text);
    else this.put(this.headed((text.length << 2) | BASIC.shortString, text.length), text);
  }

  private sized(tag: number, data: Uint8Array): void {
    const at = this.primitive(tag, 4 + data.length);
    this.put(this.bytes.writeUInt32LE(data.length, at), data);
  }

  /** Fills the bytes from `start` to the end. */
  private signed(start: number, value: bigint): void {
    for (let at = start, rest = value; at < this.size; at++, rest >>= 8n) this.bytes[at] = Number(rest & 255n);
  }

  private put(at: number, data: Uint8Array): void {
    this.bytes.set(data, at);
  }

  private primitive(tag: number, size: number): number {
    return this.headed((tag << 2) | BASIC.primitive, size);
  }

  /** Writes a header, and gives where the `size` bytes after it go. */
  private headed(header: number, size: number): number {
    const at = this.reserve(1 + size);
    this.bytes[at] = header;
    return at + 1;
  }

  private reserve(count: number): number {
    const start = this.size;
    this.size += count;
    if (this.size > VARIANT_SIZE_LIMIT) throw variantTooLarge();
    if (this.size > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * this.size);
    return start;
  }
}
