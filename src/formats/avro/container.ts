import { AvroInput } from "../../documents/avro/bytes.ts";
import { type AvroSchema, parseSchema } from "../../documents/avro/schema.ts";
import { notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import type { FileRange } from "../../plan/file-source.ts";
import type { OpenFile } from "../../storage/store.ts";
import { decodeUtf8 } from "../../types/utf8.ts";
import { asPlainBytes } from "../parquet/file.ts";
import { damagedFile } from "../read-errors.ts";
import { LARGEST_BLOCK } from "./codecs.ts";

// A file is a header and then blocks of records. The same 16 bytes end the header and each block, so that a reader can
// start anywhere.

export const MAGIC = "Obj\x01";
export const MARKER_BYTES = 16;
export const SCHEMA_KEY = "avro.schema";
export const CODEC_KEY = "avro.codec";

const LONGEST_VARINT = 10;
const HEADER_READ_BYTES = 1 << 16;
const BLOCK_READ_BYTES = 1 << 20;
const LARGEST_HEADER = 64 * 2 ** 20;

const damaged = (): Error => damagedFile("Its Avro data is damaged or cut short.");

/** Reads a file forwards, with few requests. */
class Cursor {
  private held: Buffer = Buffer.alloc(0);

  constructor(
    private readonly file: OpenFile,
    public at: number,
    private readonly readBytes: number,
  ) {}

  /** The bytes from `at` on: at least so many, or as many as the file has. */
  async peek(size: number): Promise<Buffer> {
    const end = this.at + this.held.length;
    if (this.held.length < size && end < this.file.size) {
      const length = Math.min(this.file.size - end, Math.max(this.readBytes, size - this.held.length));
      this.held = Buffer.concat([this.held, await this.file.read(end, length)]);
    }
    return this.held;
  }

  skip(size: number): void {
    this.at += size;
    this.held = this.held.subarray(size);
  }

  async take(size: number): Promise<Buffer> {
    if (size < 0 || size > this.file.size - this.at) throw damaged();
    if (size > LARGEST_BLOCK) throw notSupported("Avro blocks of over 256 MiB");
    const bytes = (await this.peek(size)).subarray(0, size);
    this.skip(size);
    return bytes;
  }

  async number(): Promise<number> {
    const input = new AvroInput(asPlainBytes(await this.peek(LONGEST_VARINT)));
    const value = input.number();
    this.skip(input.at);
    return value;
  }
}

export interface Header {
  readonly schema: AvroSchema;
  readonly properties: ReadonlyMap<string, string>;
  readonly marker: Buffer;
  /** With the marker. */
  readonly size: number;
}

export async function readHeader(file: OpenFile): Promise<Header> {
  const cursor = new Cursor(file, 0, HEADER_READ_BYTES);
  if ((await cursor.peek(MAGIC.length)).toString("latin1", 0, MAGIC.length) !== MAGIC)
    throw damagedFile("It is not an Avro file. Name its real format, or leave it out with the option pathGlobFilter.");
  cursor.skip(MAGIC.length);
  const text = async (): Promise<string> => {
    const size = await cursor.number();
    if (cursor.at + size > LARGEST_HEADER) throw damagedFile("Its Avro header is damaged, or is over 64 MiB.");
    spend(LONGEST_VARINT);
    return decodeUtf8(await cursor.take(size));
  };
  const properties = new Map<string, string>();
  for (let count = await cursor.number(); count !== 0; count = await cursor.number()) {
    // A negative count is followed by a size.
    if (count < 0) await cursor.number();
    for (let i = 0; i < Math.abs(count); i++) properties.set(await text(), await text());
  }
  const marker = await cursor.take(MARKER_BYTES);
  return { schema: parseSchema(properties.get(SCHEMA_KEY) ?? "", false), properties, marker, size: cursor.at };
}

/** Moves past the next marker that starts before `end`, and says whether there is one. */
async function passMarker(cursor: Cursor, marker: Buffer, end: number): Promise<boolean> {
  while (cursor.at < end) {
    const bytes = await cursor.peek(MARKER_BYTES);
    if (bytes.length < MARKER_BYTES) break;
    const found = bytes.indexOf(marker);
    cursor.skip(found < 0 ? bytes.length - MARKER_BYTES + 1 : found + MARKER_BYTES);
    if (found >= 0) return true;
  }
  return false;
}

export interface StoredBlock {
  readonly count: number;
  readonly bytes: Uint8Array;
}

/** The blocks that follow a marker which starts in the range. */
export async function* blocksIn(file: OpenFile, header: Header, { start, end }: FileRange): AsyncIterable<StoredBlock> {
  const cursor = new Cursor(file, Math.max(start, header.size - MARKER_BYTES), BLOCK_READ_BYTES);
  if (!(await passMarker(cursor, header.marker, end))) return;
  while (cursor.at - MARKER_BYTES < end && cursor.at < file.size) {
    spend(MARKER_BYTES);
    const count = await cursor.number();
    const bytes = await cursor.take(await cursor.number());
    if (count < 0 || !header.marker.equals(await cursor.take(MARKER_BYTES))) throw damaged();
    yield { count, bytes: asPlainBytes(bytes) };
  }
}
