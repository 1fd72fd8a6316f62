import { BATCH_BYTES, BATCH_ROWS } from "../../columns/batch.ts";
import { machineTimeZone } from "../../config/defaults.ts";
import { type Builder, builderFor } from "../../documents/avro/builders.ts";
import { AvroInput } from "../../documents/avro/bytes.ts";
import { type Rebase, readingRebase, rebaseModeOf } from "../../documents/avro/calendar.ts";
import { Decoding } from "../../documents/avro/decode.ts";
import { givenSchema } from "../../documents/avro/options.ts";
import { describe } from "../../documents/avro/schema.ts";
import type { Step } from "../../documents/avro/skip.ts";
import { incompatible } from "../../documents/avro/sql-type.ts";
import { BatchBudget } from "../../documents/batch-budget.ts";
import type { Block, DataFile } from "../../plan/file-source.ts";
import { openFile } from "../../storage/stores.ts";
import type { FileBatch, FilePart, FileScan, FormatContext } from "../format.ts";
import { DATETIME_MARK, ZONE_MARK } from "../parquet/calendar.ts";
import { asPlainBytes } from "../parquet/file.ts";
import { SPARK_VERSION_KEY } from "../parquet/metadata.ts";
import { damagedFile } from "../read-errors.ts";
import { unpackerFor } from "./codecs.ts";
import { blocksIn, CODEC_KEY, type Header, readHeader } from "./container.ts";

const PART_BYTES = 4 << 20;

/** Records of no bytes, such as those with one null field, are the only ones that a block can have more of than bytes. */
const MOST_EMPTY_RECORDS = 2 ** 31;

export const isLeftOut = ({ path }: DataFile, { options, settings }: FormatContext): boolean =>
  !options.flag("ignoreExtension", !settings.avroNeedsExtension) && !path.endsWith(".avro");

export async function blockParts(_: DataFile, { start, length }: Block): Promise<FilePart[]> {
  const count = Math.ceil(length / PART_BYTES);
  const cut = (i: number): number => start + Math.floor((i * length) / count);
  return Array.from({ length: count }, (_, i) => ({
    range: { start: cut(i), end: cut(i + 1) },
    bytes: cut(i + 1) - cut(i),
  }));
}

/** A file of Spark's says which calendar it is in. */
function rebaseOf({ properties }: Header, context: FormatContext): Rebase {
  const version = properties.get(SPARK_VERSION_KEY);
  const zone = properties.get(ZONE_MARK) ?? machineTimeZone();
  if (version === undefined) return readingRebase(rebaseModeOf(context), zone);
  return readingRebase(version < "3.0.0" || properties.has(DATETIME_MARK) ? "LEGACY" : "CORRECTED", zone);
}

function recordStep(header: Header, builders: readonly Builder[], scan: FileScan): Step {
  const { options, settings, fields, wanted } = scan;
  const writer = header.schema;
  const reader = givenSchema(options) ?? writer;
  if (writer.kind !== "record" || reader.kind !== "record")
    throw incompatible(`Spark reads only records, not ${describe(writer.kind === "record" ? reader : writer)}.`);
  const decoding = new Decoding({
    positional: options.flag("positionalFieldMatching"),
    caseSensitive: settings.caseSensitive,
    rebase: rebaseOf(header, scan),
  });
  const byPosition = new Map(wanted.map((position, slot) => [position, builders[slot]]));
  return decoding.fields(
    writer,
    reader,
    fields,
    fields.map((_, position) => byPosition.get(position)),
    "",
  );
}

/** Reads up to so many records, for as long as the batch has room, and says how many. */
function readRecords(step: Step, input: AvroInput, most: number, budget: BatchBudget): number {
  let count = 0;
  for (; count < most && budget.bytes < BATCH_BYTES; count++) step(input);
  return count;
}

export async function* readAvro(stored: DataFile, scan: FileScan): AsyncIterable<FileBatch> {
  if (isLeftOut(stored, scan)) return;
  const file = await openFile(stored);
  const budget = new BatchBudget();
  const builders = scan.wanted.map((position) => builderFor(scan.fields[position].type, budget));
  let length = 0;
  const finish = (): FileBatch => {
    for (const builder of builders) builder.truncate(length);
    const batch = { length, columns: builders.map((builder) => builder.finish()) };
    length = 0;
    budget.bytes = 0;
    return batch;
  };
  try {
    if (file.size < stored.size) throw damagedFile("It has become shorter since it was listed. Call spark.read again.");
    const header = await readHeader(file);
    const step = recordStep(header, builders, scan);
    const unpack = await unpackerFor(header.properties.get(CODEC_KEY) ?? "null");
    for await (const { count, bytes } of blocksIn(file, header, stored.range ?? { start: 0, end: stored.size })) {
      if (count > MOST_EMPTY_RECORDS) throw damagedFile(`A block of it claims to have ${count} records.`);
      const input = new AvroInput(asPlainBytes(await unpack(bytes)));
      for (let left = count; left > 0; ) {
        const read = readRecords(step, input, Math.min(left, BATCH_ROWS - length), budget);
        left -= read;
        length += read;
        if (length === BATCH_ROWS || budget.bytes >= BATCH_BYTES) yield finish();
      }
      if (input.at < input.end) throw damagedFile("A block of it has more bytes than its records take.");
    }
    yield finish();
  } catch (error) {
    // The blocks before a damaged one are kept.
    if (length > 0 && scan.options.flag("ignoreCorruptFiles")) yield finish();
    throw error;
  } finally {
    file.close();
  }
}
