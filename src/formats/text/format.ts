import { checkOptions, givenSeparator } from "../../documents/option-checks.ts";
import type { Options } from "../../documents/options.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { type Field, field, STRING } from "../../types/data-type.ts";
import type { FileBatch, FileFormat, FileScan } from "../format.ts";
import { batchesOfRows, type Row } from "../row-batches.ts";
import { fileChunks } from "./compression.ts";
import { givenEncoding, isWide } from "./encodings.ts";
import { detectedSpelling, LineCursor, lineChunks, wholeFile } from "./lines.ts";
import { lineParts, splittableUnless } from "./parts.ts";
import { textWriter } from "./writer.ts";

function requireOneColumn({ length }: readonly Field[]): void {
  if (length > 1)
    throw analysisError("_LEGACY_ERROR_TEMP_1290", `A text file has one column, and there are ${length}.`);
}

/** Spark applies the encoding of a text file to its separator, and to nothing else. */
function textSeparator(options: Options): string | undefined {
  const separator = givenSeparator(options);
  const encoding = options.text("encoding") ?? "utf-8";
  if (separator === undefined || options.flag("detect") || /^utf-?8$/i.test(encoding)) return separator;
  if (!isWide(encoding.toLowerCase()) && Buffer.byteLength(separator) === separator.length) return separator;
  throw notSupported(`this lineSep in a text file with the encoding ${encoding}`);
}

async function* readText(file: DataFile, scan: FileScan): AsyncIterable<FileBatch> {
  const { options, fields, wanted } = scan;
  if (options.flag("wholetext")) return yield* batchesOfRows([[await wholeFile(fileChunks(file))]], fields, wanted);
  const separator = textSeparator(options);
  const spelling = options.flag("detect")
    ? await detectedSpelling(file, { separator, encoding: await givenEncoding(scan) })
    : { separator };
  for await (const chunk of lineChunks(file, spelling)) {
    const rows: Row[] = [];
    for (const line = new LineCursor(chunk, separator); line.advance(); )
      rows.push([chunk.subarray(line.start, line.end)]);
    yield* batchesOfRows(rows, fields, wanted);
  }
}

export const textFormat: FileFormat = {
  holds: (type) => type.kind === "string",
  bytesPerCell: 60,
  isSplittable: splittableUnless("wholetext"),
  checkOptions: (direction, context) => checkOptions("text", direction, context),
  inferSchema: async () => ({ fields: [field("value", STRING)] }),
  checkRead: requireOneColumn,
  parts: lineParts,
  read: readText,
  writer: (fields, context) => {
    requireOneColumn(fields);
    const separator = textSeparator(context.options) ?? "\n";
    return textWriter(fields, { extension: ".txt", record: ([value]) => `${value ?? ""}${separator}` }, context);
  },
};
