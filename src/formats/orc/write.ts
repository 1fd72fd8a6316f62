import { concatBatches, sliceBatch } from "../../columns/batch.ts";
import { withSortedMaps } from "../../columns/sorted-maps.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { machineTimeZone } from "../../config/defaults.ts";
import { illegalArgumentError } from "../../errors/error.ts";
import { containsType, type Field, structType } from "../../types/data-type.ts";
import { zoneOf } from "../../types/time/zone.ts";
import type { FileEncoder, FileWriter, FormatContext } from "../format.ts";
import { SPARK_VERSION_KEY } from "../parquet/metadata.ts";
import { WRITTEN_AS_SPARK_VERSION } from "../parquet/write.ts";
import { BLOCK_BYTES, compressionNamed, type StreamCompression } from "./compression.ts";
import {
  CALENDAR,
  FOOTER,
  MAGIC,
  METADATA,
  POSTSCRIPT,
  type Statistics,
  type StripeEntry,
  WRITER_VERSION,
} from "./metadata.ts";
import { writeMessage } from "./protobuf.ts";
import { typeEntries } from "./schema.ts";
import { StripeWriter } from "./stripe-writer.ts";
import type { Summary } from "./summary.ts";

/** A stripe is held whole while it is written. */
const MOST_STRIPE_BYTES = 32 * 2 ** 20;

const STRIPE_ROWS = 1 << 18;

/** A stripe ends when it reaches either. */
interface StripeSize {
  readonly rows: number;
  readonly bytes: number;
}

export async function orcWriter(fields: readonly Field[], { options, settings }: FormatContext): Promise<FileWriter> {
  if (containsType(structType(fields), (type) => type.kind === "struct" && type.fields.some(({ name }) => name === "")))
    throw illegalArgumentError("PIEZO_INVALID_ORC_NAME", "A column of an ORC file cannot have an empty name.");
  const compression = await compressionNamed(options.text("compression", "orc.compress") ?? settings.orcCodec);
  const size = {
    rows: Math.max(1, Math.min(STRIPE_ROWS, options.integer("orc.stripe.row.count", STRIPE_ROWS))),
    bytes: Math.min(MOST_STRIPE_BYTES, options.integer("orc.stripe.size", MOST_STRIPE_BYTES)),
  };
  return { extension: `${compression.extension}.orc`, newFile: () => new OrcEncoder(fields, compression, size) };
}

class OrcEncoder implements FileEncoder {
  private readonly output: Uint8Array[] = [Buffer.from(MAGIC)];
  private offset = MAGIC.length;
  private readonly stripes: StripeEntry[] = [];
  private readonly stripeStatistics: { readonly columns: readonly Statistics[] }[] = [];
  private totals: readonly Summary[] | undefined;
  private readonly waiting: Batch[] = [];
  private waitingRows = 0;
  private waitingBytes = 0;

  constructor(
    private readonly fields: readonly Field[],
    private readonly compression: StreamCompression,
    private readonly size: StripeSize,
  ) {}

  write(batch: Batch): readonly Uint8Array[] {
    for (let start = 0; start < batch.length; ) {
      const piece = sliceBatch(batch, start, Math.min(batch.length, start + this.size.rows - this.waitingRows));
      start += piece.length;
      this.waiting.push(piece);
      this.waitingRows += piece.length;
      this.waitingBytes += bytesOf(piece);
      if (this.waitingRows === this.size.rows || this.waitingBytes >= this.size.bytes) this.endStripe();
    }
    return this.output.splice(0);
  }

  end(): readonly Uint8Array[] {
    this.endStripe();
    const { compress, id } = this.compression;
    const types = typeEntries(structType(this.fields));
    const metadata = compress(writeMessage(METADATA, { stripes: this.stripeStatistics }));
    const footer = compress(
      writeMessage(FOOTER, {
        headerLength: MAGIC.length,
        contentLength: this.offset,
        stripes: this.stripes,
        types,
        properties: [{ key: SPARK_VERSION_KEY, value: WRITTEN_AS_SPARK_VERSION }],
        rowCount: this.stripes.reduce((sum, { rowCount }) => sum + rowCount, 0),
        statistics: types.map((_, column) => this.totals?.[column].statistics ?? { count: 0, hasNull: false }),
        rowIndexStride: 0,
        calendar: CALENDAR.hybrid,
        software: "piezo",
      }),
    );
    const postscript = writeMessage(POSTSCRIPT, {
      footerLength: footer.length,
      codec: id,
      blockSize: BLOCK_BYTES,
      version: [0, 12],
      metadataLength: metadata.length,
      writerVersion: WRITER_VERSION.current,
      magic: MAGIC,
    });
    return [...this.output, metadata, footer, postscript, Uint8Array.of(postscript.length)];
  }

  private endStripe(): void {
    const { columns, length } = concatBatches(this.waiting.splice(0), this.fields);
    this.waitingRows = 0;
    this.waitingBytes = 0;
    if (length === 0) return;
    const stripe = new StripeWriter(this.compression, zoneOf(machineTimeZone()));
    // Spark writes a map's entries in the order of their keys.
    const children = withSortedMaps(columns, this.fields);
    stripe.addColumn({ layout: "struct", length, validity: undefined, children }, structType(this.fields));
    const { streams, footer, summaries } = stripe;
    const dataLength = streams.reduce((sum, { bytes }) => sum + bytes.length, 0);
    this.stripes.push({
      offset: this.offset,
      indexLength: 0,
      dataLength,
      footerLength: footer.length,
      rowCount: length,
    });
    this.offset += dataLength + footer.length;
    for (const { bytes } of streams) this.output.push(bytes);
    this.output.push(footer);
    this.stripeStatistics.push({ columns: summaries.map(({ statistics }) => statistics) });
    for (const [column, total] of this.totals?.entries() ?? []) total.add(summaries[column]);
    this.totals ??= summaries;
  }
}
