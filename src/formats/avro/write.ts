import { randomBytes } from "node:crypto";
import type { Batch } from "../../columns/vector.ts";
import type { Settings } from "../../config/settings.ts";
import { AvroOutput } from "../../documents/avro/bytes.ts";
import { writingRebase } from "../../documents/avro/calendar.ts";
import { defaultSchemaText } from "../../documents/avro/default-schema.ts";
import { Encoding } from "../../documents/avro/encode.ts";
import type { Encoder } from "../../documents/avro/encode-leaves.ts";
import { isValidName, parseSchema, withoutComments } from "../../documents/avro/schema.ts";
import { analysisError, isUserError, sparkError } from "../../errors/error.ts";
import { type Field, structType } from "../../types/data-type.ts";
import { quoteIdentifier } from "../../types/names.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { FileEncoder, FileWriter, FormatContext } from "../format.ts";
import { DATETIME_MARK, ZONE_MARK } from "../parquet/calendar.ts";
import { SPARK_VERSION_KEY } from "../parquet/metadata.ts";
import { WRITTEN_AS_SPARK_VERSION } from "../parquet/write.ts";
import { type BlockCompression, compressionNamed } from "./codecs.ts";
import { CODEC_KEY, MAGIC, MARKER_BYTES, SCHEMA_KEY } from "./container.ts";
import { withSchemaFetched } from "./schema-url.ts";

const BLOCK_BYTES = 64_000;

function checkNames(fields: readonly Field[]): void {
  for (const { name, type } of fields) {
    if (!isValidName(name)) {
      const columnName = quoteIdentifier(name);
      const message = `Avro cannot have a column ${columnName}. Name it with letters, digits and _, and no digit first.`;
      throw analysisError("INVALID_COLUMN_NAME_AS_PATH", message, { datasource: "AvroFileFormat", columnName });
    }
    if (type.kind === "struct") checkNames(type.fields);
  }
}

function headerOf(schema: string, codec: string, settings: Settings): Uint8Array {
  const isLegacy = settings.avroDatetimeRebaseInWrite === "LEGACY";
  const properties = Object.entries({
    [SCHEMA_KEY]: withoutComments(schema),
    [CODEC_KEY]: codec,
    [SPARK_VERSION_KEY]: WRITTEN_AS_SPARK_VERSION,
    ...(isLegacy && { [DATETIME_MARK]: "", [ZONE_MARK]: settings.timeZone }),
  });
  const output = new AvroOutput();
  output.raw(encodeUtf8(MAGIC));
  output.int(properties.length);
  for (const text of properties.flat()) output.sized(encodeUtf8(text));
  output.int(0);
  return output.written;
}

function rowEncoder(fields: readonly Field[], schemaText: string, { options, settings }: FormatContext): Encoder {
  const schema = parseSchema(schemaText);
  const positional = options.flag("positionalFieldMatching");
  const encoding = new Encoding({ positional, caseSensitive: settings.caseSensitive, rebase: writingRebase(settings) });
  try {
    return encoding.encoder(structType(fields), schema);
  } catch (error) {
    throw isUserError(error) ? sparkError("TASK_WRITE_FAILED", `Cannot write the rows. ${error.message}`) : error;
  }
}

export async function avroWriter(fields: readonly Field[], context: FormatContext): Promise<FileWriter> {
  checkNames(fields);
  const options = await withSchemaFetched(context.options);
  const { settings } = context;
  const schema =
    options.text("avroSchema") ??
    defaultSchemaText(structType(fields), false, options.text("recordName"), options.text("recordNamespace"));
  const compression = await compressionNamed(options.text("compression") ?? settings.avroCodec, settings);
  const encode = rowEncoder(fields, schema, context);
  const header = headerOf(schema, compression.name, settings);
  return { extension: `${compression.extension}.avro`, newFile: () => new AvroEncoder(header, encode, compression) };
}

class AvroEncoder implements FileEncoder {
  private readonly marker = randomBytes(MARKER_BYTES);
  private readonly ready: Uint8Array[];
  private readonly block = new AvroOutput();
  private count = 0;

  constructor(
    header: Uint8Array,
    private readonly encode: Encoder,
    private readonly compression: BlockCompression,
  ) {
    this.ready = [header, this.marker];
  }

  write({ length, columns }: Batch): readonly Uint8Array[] {
    const put = this.encode({ layout: "struct", length, validity: undefined, children: columns });
    for (let row = 0; row < length; row++) {
      put(this.block, row);
      this.count++;
      if (this.block.at >= BLOCK_BYTES) this.endBlock();
    }
    return this.ready.splice(0);
  }

  end(): readonly Uint8Array[] {
    if (this.count > 0) this.endBlock();
    return this.ready;
  }

  private endBlock(): void {
    const stored = this.compression.compress(this.block.written);
    const sizes = new AvroOutput();
    sizes.int(this.count);
    sizes.int(stored.length);
    this.ready.push(Buffer.concat([sizes.written, stored, this.marker]));
    this.block.at = 0;
    this.count = 0;
  }
}
