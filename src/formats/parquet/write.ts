import type { Batch } from "../../columns/vector.ts";
import { type Field, structType } from "../../types/data-type.ts";
import { typeToJson } from "../../types/json-schema.ts";
import type { FileEncoder, FileWriter, FormatContext, Fragment } from "../format.ts";
import { int32Bytes } from "./bytes.ts";
import { compressionNamed, type PageCompression } from "./codecs.ts";
import { FOOTER, type Footer, MAGIC, type RowGroup, SPARK_SCHEMA_KEY, SPARK_VERSION_KEY } from "./metadata.ts";
import { type RowGroupFragment, RowGroupWriter } from "./row-group-writer.ts";
import { OutputSchema } from "./shredding.ts";
import { fileRanges } from "./statistics.ts";
import { writeStruct } from "./thrift.ts";
import { writeLayoutOf } from "./write-layout.ts";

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
    newFragment: () => new RowGroupWriter(fields, schema, compression),
  };
}

class ParquetEncoder implements FileEncoder {
  private readonly rowGroups: RowGroup[] = [];
  private readonly output: Uint8Array[] = [Buffer.from(MAGIC)];
  private offset = MAGIC.length;
  private group: RowGroupWriter | undefined;

  constructor(
    private readonly fields: readonly Field[],
    private readonly schema: OutputSchema,
    private readonly compression: PageCompression,
    private readonly context: FormatContext,
  ) {}

  write(batch: Batch): readonly Uint8Array[] {
    this.group ??= new RowGroupWriter(this.fields, this.schema, this.compression);
    this.group.write(batch);
    if (!this.group.isFull) return [];
    this.endGroup();
    return this.output.splice(0);
  }

  append(fragment: Fragment): readonly Uint8Array[] {
    this.endGroup();
    this.place(fragment as RowGroupFragment);
    return this.output.splice(0);
  }

  end(): readonly Uint8Array[] {
    this.endGroup();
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

  private endGroup(): void {
    if (this.group) this.place(this.group.end());
    this.group = undefined;
  }

  private place({ chunks, facts }: RowGroupFragment): void {
    const { offset } = this;
    const columns = facts.columns.map(({ chunk, ...column }) => {
      const dictionaryOffset = chunk.dictionaryOffset === undefined ? undefined : offset + chunk.dictionaryOffset;
      return { ...column, chunk: { ...chunk, dataOffset: offset + chunk.dataOffset, dictionaryOffset } };
    });
    this.rowGroups.push({ ...facts, columns });
    for (const bytes of chunks) {
      this.output.push(bytes);
      this.offset += bytes.length;
    }
  }
}
