import { BATCH_BYTES, BATCH_ROWS, concatBatches } from "../../columns/batch.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { type Field, structType } from "../../types/data-type.ts";
import { typeToJson } from "../../types/json-schema.ts";
import type { FileEncoder, FileWriter, FormatContext } from "../format.ts";
import { int32Bytes } from "./bytes.ts";
import { ChunkWriter } from "./chunk-writer.ts";
import { compressionNamed, type PageCompression } from "./codecs.ts";
import { FOOTER, type Footer, MAGIC, type RowGroup, SPARK_SCHEMA_KEY, SPARK_VERSION_KEY } from "./metadata.ts";
import { OutputSchema } from "./shredding.ts";
import { fileRanges } from "./statistics.ts";
import { writeStruct } from "./thrift.ts";
import { writeLayoutOf } from "./write-layout.ts";

const GROUP_ROWS = 1 << 18;
const GROUP_BYTES = 32 << 20;

/** Tells Spark to take the calendar from the footer, whatever its own settings say. */
export const WRITTEN_AS_SPARK_VERSION = "4.3.0";

export async function parquetWriter(fields: readonly Field[], context: FormatContext): Promise<FileWriter> {
  const { options, settings } = context;
  options.refuse("parquet.encryption.column.keys");
  options.refuse("parquet.encryption.footer.key");
  const compression = await compressionNamed(
    options.text("compression", "parquet.compression") ?? settings.parquetCodec,
  );
  const schema = new OutputSchema(fields, writeLayoutOf(context));
  return {
    extension: `${compression.extension}.parquet`,
    newFile: () => new ParquetEncoder(fields, schema, compression, context),
  };
}

class ParquetEncoder implements FileEncoder {
  private readonly rowGroups: RowGroup[] = [];
  private output: Uint8Array[] = [Buffer.from(MAGIC)];
  private offset = MAGIC.length;
  /** Too few rows for a page. */
  private waiting: Batch[] = [];
  private waitingRows = 0;
  private waitingBytes = 0;
  private chunks: ChunkWriter[] = [];
  private groupRows = 0;

  constructor(
    private readonly fields: readonly Field[],
    private readonly schema: OutputSchema,
    private readonly compression: PageCompression,
    private readonly context: FormatContext,
  ) {}

  write(batch: Batch): readonly Uint8Array[] {
    this.waiting.push(batch);
    this.waitingRows += batch.length;
    this.waitingBytes += bytesOf(batch);
    if (this.waitingRows < BATCH_ROWS / 2 && this.waitingBytes < BATCH_BYTES / 2) return [];
    this.addPages();
    if (this.groupRows < GROUP_ROWS && this.chunks.reduce((sum, chunk) => sum + chunk.storedSize, 0) < GROUP_BYTES)
      return [];
    this.endGroup();
    return this.output.splice(0);
  }

  end(): readonly Uint8Array[] {
    if (this.waitingRows > 0) this.addPages();
    if (this.groupRows > 0) this.endGroup();
    const footer = writeStruct(FOOTER, this.footer());
    return [...this.output, footer, int32Bytes(footer.length), Buffer.from(MAGIC)];
  }

  ranges() {
    return fileRanges(this.footer(), this.fields, this.context);
  }

  private footer(): Footer {
    return {
      version: 1,
      schema: this.schema.elements,
      rowCount: this.rowGroups.reduce((sum, group) => sum + group.rowCount, 0),
      rowGroups: this.rowGroups,
      properties: [
        { key: SPARK_VERSION_KEY, value: WRITTEN_AS_SPARK_VERSION },
        { key: SPARK_SCHEMA_KEY, value: typeToJson(structType(this.fields)) },
        ...this.schema.layout.properties,
      ],
      createdBy: "piezo version 1.0.0 (build 0)",
      columnOrders: this.schema.leaves.map(() => ({ byType: {} })),
    };
  }

  private addPages(): void {
    const { columns, length } = concatBatches(this.waiting, this.fields);
    if (this.groupRows === 0) this.chunks = this.schema.leaves.map((leaf) => new ChunkWriter(leaf, this.compression));
    for (const [i, rows] of this.schema.shred(columns, length).entries()) this.chunks[i].addPage(rows);
    this.groupRows += length;
    this.waiting = [];
    this.waitingRows = 0;
    this.waitingBytes = 0;
  }

  private endGroup(): void {
    const columns = this.chunks.map((writer) => {
      const { pages, chunk } = writer.end(this.offset);
      this.output.push(...pages);
      this.offset += writer.storedSize;
      return { offset: 0, chunk };
    });
    this.rowGroups.push({
      columns,
      size: columns.reduce((sum, { chunk }) => sum + (chunk.size ?? 0), 0),
      rowCount: this.groupRows,
    });
    [this.chunks, this.groupRows] = [[], 0];
  }
}
