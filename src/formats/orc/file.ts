import { notSupported } from "../../errors/error.ts";
import type { ByteRange, OpenFile, StoredFile } from "../../storage/store.ts";
import { openFile } from "../../storage/stores.ts";
import { asPlainBytes } from "../parquet/file.ts";
import { damagedFile } from "../read-errors.ts";
import { type Chunks, chunksFor, damaged } from "./compression.ts";
import { CALENDAR, FOOTER, MAGIC, METADATA, POSTSCRIPT, type Statistics, type StripeEntry } from "./metadata.ts";
import { type Fields, type Message, readMessage } from "./protobuf.ts";
import { columnTree, namesIn, type OrcColumn } from "./schema.ts";

/** Most tails fit in this, and then take one request to a remote store. */
const LIKELY_TAIL_BYTES = 1 << 16;

const LARGEST_MESSAGE = 128 * 2 ** 20;

const TRANSACTION_COLUMNS = "operation,originaltransaction,bucket,rowid,currenttransaction,row";

/** What the end of a file says of it. */
export interface Tail {
  readonly root: OrcColumn;
  readonly stripes: readonly StripeEntry[];
  readonly rowCount: number;
  readonly isProleptic: boolean;
  readonly writerVersion: number;
  readonly chunks: Chunks;
  /** By stripe and then by column. Empty if the file has none. */
  statistics(): readonly (readonly Statistics[])[];
}

const lastTails = new WeakMap<object, { readonly version: string; readonly tail: Tail }>();

/** An open ORC file, with its tail read. */
export class OrcFile {
  private constructor(
    private readonly file: OpenFile,
    readonly tail: Tail,
  ) {}

  /** Openings with the same `owner` share the tail while the file stays the same. */
  static async open(stored: StoredFile, owner?: object): Promise<OrcFile> {
    const file = await openFile(stored);
    try {
      const last = owner && lastTails.get(owner);
      const tail = last?.version === file.version ? last.tail : await readTail(file);
      if (owner) lastTails.set(owner, { version: file.version, tail });
      return new OrcFile(file, tail);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  async read(ranges: readonly ByteRange[]): Promise<Uint8Array[]> {
    return (await this.file.readRanges(ranges)).map(asPlainBytes);
  }

  close(): void {
    this.file.close();
  }
}

export function unpackMessage<F extends Fields>(stored: Uint8Array, chunks: Chunks, fields: F): Message<F> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for (const piece of chunks(stored)) {
    size += piece.length;
    if (size > LARGEST_MESSAGE) throw notSupported("ORC files with over 128 MiB of metadata");
    pieces.push(piece);
  }
  return readMessage(Buffer.concat(pieces), fields);
}

/** The last byte is the postscript's length. The first versions did not end it with the magic word. */
async function readPostscript(file: OpenFile, end: Buffer): Promise<Message<typeof POSTSCRIPT>> {
  const start = end.length - 1 - end[end.length - 1];
  const endsWell = start >= 0 && end.subarray(-1 - MAGIC.length, -1).toString("latin1") === MAGIC;
  if (endsWell) return readMessage(end.subarray(start, -1), POSTSCRIPT);
  if ((await file.read(0, Math.min(file.size, MAGIC.length))).toString("latin1") !== MAGIC)
    throw damagedFile("It is not an ORC file. Name its real format, or leave it out with the option pathGlobFilter.");
  // Any postscript starts with its first field, the footer's length.
  if (end[start] === 8) return readMessage(end.subarray(start, -1), POSTSCRIPT);
  throw damagedFile("It starts as an ORC file but has no footer, so it was cut short or is still being written.");
}

async function readTail(file: OpenFile): Promise<Tail> {
  const last = (length: number): Promise<Buffer> => file.read(file.size - length, length);
  const end = await last(Math.min(file.size, LIKELY_TAIL_BYTES));
  const postscript = await readPostscript(file, end);
  const { footerLength = 0, metadataLength = 0, version = [0, 11], writerVersion = 0 } = postscript;
  if (version[0] !== 0) throw notSupported(`version ${version.join(".")} of the ORC format`);
  const length = metadataLength + footerLength + end[end.length - 1] + 1;
  if (length > file.size) throw damaged();
  const bytes = asPlainBytes(length <= end.length ? end.subarray(-length) : await last(length));
  const chunks = await chunksFor(postscript.codec ?? 0, postscript.blockSize ?? 0);
  const footer = unpackMessage(bytes.subarray(metadataLength, metadataLength + footerLength), chunks, FOOTER);
  if (footer.encryption?.variants) throw notSupported("encrypted ORC files");
  const root = columnTree(footer.types ?? []);
  if (root.kind !== "struct") throw damagedFile(`Its rows are of the type ${root.kind}, and Spark reads only structs.`);
  if (namesIn(root).join().toLowerCase() === TRANSACTION_COLUMNS) throw notSupported("Hive's transactional ORC files");
  let statistics: (readonly Statistics[])[] | undefined;
  return {
    root,
    stripes: checkedStripes(footer, file.size - length),
    rowCount: footer.rowCount ?? 0,
    isProleptic: footer.calendar === CALENDAR.proleptic,
    writerVersion,
    chunks,
    statistics() {
      statistics ??= (unpackMessage(bytes.subarray(0, metadataLength), chunks, METADATA).stripes ?? []).map(
        ({ columns = [] }) => columns,
      );
      return statistics.length === footer.stripes?.length ? statistics : [];
    },
  };
}

export const storedBytes = (stripe: StripeEntry): number =>
  stripe.indexLength + stripe.dataLength + stripe.footerLength;

/** They must follow each other, and hold the rows that the file says it has. */
function checkedStripes({ stripes = [], rowCount = 0 }: Message<typeof FOOTER>, contentEnd: number): StripeEntry[] {
  let end = 0;
  const entries = stripes.map((given) => {
    const stripe = { offset: 0, indexLength: 0, dataLength: 0, footerLength: 0, rowCount: 0, ...given };
    if (stripe.offset < end) throw damaged();
    end = stripe.offset + storedBytes(stripe);
    return stripe;
  });
  const rows = entries.reduce((sum, stripe) => sum + stripe.rowCount, 0);
  if (end > contentEnd || rows !== rowCount || !Number.isSafeInteger(rows)) throw damaged();
  return entries;
}
