import { bytesIn } from "../../columns/byte-ranges.ts";
import type { Lines } from "../../functions/documents/cells.ts";
import type { Field } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { FileEncoder, FileWriter, FormatContext, FragmentEncoder } from "../format.ts";
import { type Row, rowsOfBatch } from "../row-batches.ts";
import { textCompression } from "./compressors.ts";
import { isWide, loadIconv } from "./encodings.ts";

export interface TextLayout {
  readonly extension: string;
  readonly encoding?: string;
  readonly opening?: string;
  readonly closing?: string;
  /** With its line break. */
  readonly record: (row: Row) => string;
  /** A faster equal of `record` on every row, in UTF-8. */
  readonly lines?: Lines;
}

async function encoderOf(encoding: string): Promise<(text: string, isFirst: boolean) => Uint8Array> {
  if (encoding === "utf-8") return encodeUtf8;
  const iconv = await loadIconv();
  // Java writes these two in big-endian order, and only UTF-16 with a mark.
  const ordered = isWide(encoding) && !encoding.endsWith("e") ? `${encoding}be` : encoding;
  // The library would write a question mark for each half of a surrogate pair.
  const fitted = (text: string): string =>
    /^(utf|gb18030)/.test(encoding) ? text : text.replace(/[^\0-\uffff]/gu, "?");
  return (text, isFirst) => iconv.encode(fitted(text), ordered as "utf8", { addBOM: isFirst && encoding === "utf-16" });
}

export async function textWriter(
  fields: readonly Field[],
  layout: TextLayout,
  context: FormatContext,
): Promise<FileWriter> {
  const { opening = "", closing = "", encoding = "utf-8", record } = layout;
  const lines = encoding === "utf-8" ? layout.lines : undefined;
  const compression = await textCompression(context.options);
  const encode = await encoderOf(encoding);
  /** It `opens` a file unless its bytes will follow others. */
  const newEncoder = (opens: boolean): FileEncoder => {
    let isFirst = opens;
    const compressor = compression.newFile();
    const emit = (text: string, rest?: Uint8Array): Uint8Array[] => {
      const start = encode(isFirst ? opening + text : text, isFirst);
      const bytes = rest && start.length > 0 ? Buffer.concat([start, rest]) : (rest ?? start);
      isFirst = false;
      return compressor.write(bytes);
    };
    return {
      write: (batch) =>
        lines ? emit("", bytesIn(lines(batch))) : emit(rowsOfBatch(batch, fields).map(record).join("")),
      append: ({ chunks }) => [...(isFirst ? emit("") : []), ...chunks],
      end: () => [...(isFirst || closing ? emit(closing) : []), ...compressor.end()],
    };
  };
  const newFragment = (): FragmentEncoder => {
    const encoder = newEncoder(false);
    const chunks: Uint8Array[] = [];
    return { write: (batch) => void chunks.push(...encoder.write(batch)), end: () => ({ chunks }) };
  };
  return {
    extension: layout.extension + compression.extension,
    newFile: () => newEncoder(true),
    newFragment: compression.isOneStream ? undefined : newFragment,
  };
}
