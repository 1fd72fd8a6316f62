import { isUserError, notSupported } from "../../errors/error.ts";
import type { ByteRange, OpenFile, StoredFile } from "../../storage/store.ts";
import { openFile } from "../../storage/stores.ts";
import { damagedFile } from "../read-errors.ts";
import { ByteReader, truncated } from "./bytes.ts";
import { type Chunk, FOOTER, type Footer, MAGIC } from "./metadata.ts";
import { fileSchema, type Group } from "./schema.ts";
import { readStruct } from "./thrift.ts";

/** The footer's length, and the magic word again. */
const TAIL_SIZE = 8;

/** Most footers fit in this, and then take one request to a remote store. */
const LIKELY_FOOTER_BYTES = 1 << 16;

interface Description {
  readonly footer: Footer;
  readonly schema: Group;
  readonly properties: ReadonlyMap<string, string>;
}

/** Each row group of a large file is opened on its own, on any thread. By path and version, the latest last. */
const described = new Map<string, Description>();
const MOST_DESCRIBED = 16;

/** Larger footers are kept only one at a time. */
const MOST_CHUNKS = 4096;

const chunkCount = ({ footer }: Description): number => footer.rowGroups.length * footer.schema.length;

function remember(key: string, description: Description): void {
  described.delete(key);
  for (const [other, old] of described)
    if (described.size >= MOST_DESCRIBED || (chunkCount(old) > MOST_CHUNKS && chunkCount(description) > MOST_CHUNKS))
      described.delete(other);
  described.set(key, description);
}

async function describe(file: OpenFile): Promise<Description> {
  const footer = await readFooter(file);
  const properties = new Map(footer.properties?.map(({ key, value = "" }) => [key, value]));
  return { footer, schema: fileSchema(footer.schema), properties };
}

const badFooter = (cause: string): Error => damagedFile(cause, "CANNOT_READ_FILE_FOOTER");

/** An open Parquet file, with its footer read. */
export class ParquetFile {
  readonly footer: Footer;
  readonly schema: Group;
  readonly properties: ReadonlyMap<string, string>;

  private constructor(
    private readonly file: OpenFile,
    description: Description,
  ) {
    this.footer = description.footer;
    this.schema = description.schema;
    this.properties = description.properties;
  }

  /** The openings of a file that is read `inParts` share its footer while it stays the same. */
  static async open(stored: StoredFile, inParts = false): Promise<ParquetFile> {
    const file = await openFile(stored);
    try {
      const key = JSON.stringify([stored.path, file.version]);
      const description = (inParts && described.get(key)) || (await describe(file));
      if (inParts) remember(key, description);
      return new ParquetFile(file, description);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  get isRemote(): boolean {
    return this.file.isRemote === true;
  }

  chunkBytes(chunks: readonly Chunk[]): Promise<Uint8Array[]> {
    return this.bytesAt(chunks.map((chunk) => ({ start: startOf(chunk), length: chunk.storedSize })));
  }

  async bytesAt(ranges: readonly ByteRange[]): Promise<Uint8Array[]> {
    if (ranges.some(({ start, length }) => start < 0 || length < 0 || start + length > this.file.size))
      throw truncated();
    return (await this.file.readRanges(ranges)).map(asPlainBytes);
  }

  close(): void {
    this.file.close();
  }
}

/** The decoders' loops see one class of array, and its `subarray` is faster than a Buffer's. */
export const asPlainBytes = ({ buffer, byteOffset, length }: Uint8Array): Uint8Array =>
  new Uint8Array(buffer, byteOffset, length);

async function readFooter(file: OpenFile): Promise<Footer> {
  const last = (length: number): Promise<Buffer> => file.read(file.size - length, length);
  const tail = await last(Math.min(file.size, LIKELY_FOOTER_BYTES));
  const lastWord = tail.subarray(-MAGIC.length).toString("latin1");
  if (lastWord === "PARE") throw notSupported("encrypted Parquet files");
  if (lastWord !== MAGIC) {
    throw badFooter(
      (await file.read(0, Math.min(file.size, MAGIC.length))).toString("latin1") === MAGIC
        ? "It starts as a Parquet file but has no footer, so it was cut short or is still being written."
        : "It is not a Parquet file. Name its real format, or leave it out with the option pathGlobFilter.",
    );
  }
  const damaged = (): Error => badFooter("Its Parquet footer is damaged.");
  const length = TAIL_SIZE + (tail.length < TAIL_SIZE ? 0 : tail.readUInt32LE(tail.length - TAIL_SIZE));
  if (length > file.size) throw damaged();
  const bytes = length <= tail.length ? tail.subarray(-length) : await last(length);
  try {
    return readStruct(new ByteReader(asPlainBytes(bytes.subarray(0, -TAIL_SIZE))), FOOTER);
  } catch (error) {
    throw isUserError(error) ? damaged() : error;
  }
}

export const startOf = ({ dataOffset, dictionaryOffset }: Chunk): number =>
  dictionaryOffset ? Math.min(dictionaryOffset, dataOffset) : dataOffset;
