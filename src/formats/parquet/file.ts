import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { isUserError, notSupported } from "../../errors/error.ts";
import { damagedFile } from "../read-errors.ts";
import { ByteReader, truncated } from "./bytes.ts";
import { type Chunk, FOOTER, type Footer, MAGIC } from "./metadata.ts";
import { fileSchema, type Group } from "./schema.ts";
import { readStruct } from "./thrift.ts";

/** The footer's length, and the magic word again. */
const TAIL_SIZE = 8;

const lastFooters = new WeakMap<object, { readonly stamp: string; readonly footer: Footer }>();

const badFooter = (cause: string): Error => damagedFile(cause, "CANNOT_READ_FILE_FOOTER");

/** An open Parquet file, with its footer read. */
export class ParquetFile {
  readonly footer: Footer;
  readonly schema: Group;
  readonly properties: ReadonlyMap<string, string>;
  private readonly descriptor: number;
  private readonly size: number;

  /** Openings with the same `owner` share the footer while the file stays the same. */
  constructor(path: string, owner?: object) {
    this.descriptor = openSync(path, "r");
    try {
      const { size, dev, ino, ctimeMs } = fstatSync(this.descriptor);
      const stamp = [size, dev, ino, ctimeMs].join();
      const last = owner && lastFooters.get(owner);
      this.size = size;
      this.footer = last?.stamp === stamp ? last.footer : this.readFooter();
      if (owner) lastFooters.set(owner, { stamp, footer: this.footer });
      this.schema = fileSchema(this.footer.schema);
      this.properties = new Map(this.footer.properties?.map(({ key, value = "" }) => [key, value]));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  chunkBytes(chunk: Chunk): Uint8Array {
    return this.read(startOf(chunk), chunk.storedSize);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private read(start: number, length: number): Uint8Array {
    if (start < 0 || length < 0 || start + length > this.size) throw truncated();
    const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
    for (let filled = 0; filled < length; ) {
      const count = readSync(this.descriptor, bytes, filled, length - filled, start + filled);
      if (count === 0) throw truncated();
      filled += count;
    }
    return bytes;
  }

  private wordAt(start: number): string {
    return this.size < MAGIC.length ? "" : String.fromCharCode(...this.read(start, MAGIC.length));
  }

  private readFooter(): Footer {
    const lastWord = this.wordAt(this.size - MAGIC.length);
    if (lastWord === "PARE") throw notSupported("encrypted Parquet files");
    if (lastWord !== MAGIC) {
      throw badFooter(
        this.wordAt(0) === MAGIC
          ? "It starts as a Parquet file but has no footer, so it was cut short or is still being written."
          : "It is not a Parquet file. Name its real format, or leave it out with the option pathGlobFilter.",
      );
    }
    try {
      const length = new ByteReader(this.read(this.size - TAIL_SIZE, 4)).int32();
      return readStruct(new ByteReader(this.read(this.size - TAIL_SIZE - length, length)), FOOTER);
    } catch (error) {
      throw isUserError(error) ? badFooter("Its Parquet footer is damaged.") : error;
    }
  }
}

export const startOf = ({ dataOffset, dictionaryOffset }: Chunk): number =>
  dictionaryOffset ? Math.min(dictionaryOffset, dataOffset) : dataOffset;
