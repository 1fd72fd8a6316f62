import { constants, isUtf8 } from "node:buffer";
import { dialectOf, type Json, JsonReader, JsonSyntaxFault, parseJson } from "../../documents/json/parse.ts";
import { givenSeparator } from "../../documents/option-checks.ts";
import { illegalArgumentError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { decodeUtf8 } from "../../types/utf8.ts";
import type { FormatContext } from "../format.ts";
import { headOf } from "../text/compression.ts";
import { givenEncoding, loadIconv, requireText, wideEncodingOf } from "../text/encodings.ts";
import {
  detectedSpelling,
  LineCursor,
  lineChunks,
  recordTooLong,
  type TextSpelling,
  wholeText,
} from "../text/lines.ts";

export interface JsonRecord {
  readonly json: Json | JsonSyntaxFault | undefined;

  readonly text: string;
  readonly line?: number;
  /** Whether the value was read from the text in another encoding, so that its offsets do not apply. */
  readonly isRecoded?: boolean;
}

/** Records that are a line each, of valid UTF-8. */
export interface Lines {
  readonly chunk: Buffer;
  readonly starts: readonly number[];
  readonly ends: readonly number[];
  recordAt(line: number): JsonRecord;
}

export type Records = Iterable<JsonRecord> & { readonly lines?: Lines };

const NOT_UTF_8 = new JsonSyntaxFault("It is not valid UTF-8.", 0);

export async function jsonSpelling(context: FormatContext): Promise<TextSpelling> {
  const { options } = context;
  const [encoding, separator] = [await givenEncoding(context), givenSeparator(options)];
  const needsMore =
    encoding === "utf-16" || encoding === "utf-32" || (separator === undefined && (encoding ?? "utf-8") !== "utf-8");
  if (needsMore && !options.flag("multiLine") && !options.flag("detect")) {
    const message = `JSON in ${encoding} needs the option multiLine=true, or else lineSep and an encoding that names its byte order.`;
    throw illegalArgumentError("INVALID_OPTION_VALUE", message);
  }
  return { encoding, separator };
}

/** The file's records, many at a time. */
export async function* jsonRecords(file: DataFile, context: FormatContext): AsyncIterable<Records> {
  const { options } = context;
  const dialect = dialectOf(options);
  const spelling = await jsonSpelling(context);
  if (options.flag("detect")) return yield* detectedRecords(file, await detectedSpelling(file, spelling), context);
  if (options.flag("multiLine")) {
    const text = await wholeText(file, { encoding: spelling.encoding ?? wideEncodingOf(await headOf(file)) });
    return yield [located(parseJson(text, dialect), text, 1)];
  }
  let count = 0;
  for await (const chunk of lineChunks(file, spelling)) {
    const isOdd = !spelling.encoding && (chunk.includes(0) || chunk.includes("\ufeff"));
    const recode = isOdd ? await lineDecoder() : undefined;
    const [starts, ends]: number[][] = [[], []];
    for (const cursor = new LineCursor(chunk, spelling.separator); cursor.advance(); ) {
      starts.push(cursor.start);
      ends.push(cursor.end);
    }
    const firstLine = file.range?.start ? undefined : count + 1;
    count += starts.length;
    const recordAt = (i: number): JsonRecord => {
      const text = spelling.encoding
        ? chunk.toString("utf8", starts[i], ends[i])
        : decodeUtf8(chunk, starts[i], ends[i]);
      const decoded = recode?.(chunk.subarray(starts[i], ends[i])) ?? text;
      const json = decoded.isWellFormed() ? parseJson(decoded, dialect) : NOT_UTF_8;
      return { json, text, isRecoded: decoded !== text, line: firstLine && firstLine + i };
    };
    yield {
      lines: !isOdd && isUtf8(chunk) ? { chunk, starts, ends, recordAt } : undefined,
      // One at a time, so that each tree is garbage before the next is built.
      *[Symbol.iterator]() {
        for (let i = 0; i < starts.length; i++) yield recordAt(i);
      },
    };
  }
}

/** Spark guesses the encoding of each line anew. */
async function lineDecoder(): Promise<(line: Buffer) => string> {
  const iconv = await loadIconv();
  return (line) => {
    const encoding = wideEncodingOf(line);
    return encoding ? iconv.decode(line, encoding as "utf8") : decodeUtf8(line).replace(/^\ufeff/, "");
  };
}

const lineBreaksIn = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0;

/** A syntax fault is at its own line, and not at the first of its record. */
function located(json: JsonRecord["json"], text: string, firstLine: number): JsonRecord {
  return {
    json,
    text,
    line: json instanceof JsonSyntaxFault ? firstLine + lineBreaksIn(text.slice(0, json.offset)) : undefined,
  };
}

/** Values one after another, however they are spread over lines. */
async function* detectedRecords(
  file: DataFile,
  spelling: TextSpelling,
  { options }: FormatContext,
): AsyncIterable<JsonRecord[]> {
  requireText(await headOf(file));
  const dialect = dialectOf(options);
  let [text, line, awaited] = ["", 1, 0];
  const takeValues = (isEnd: boolean): JsonRecord[] => {
    const records: JsonRecord[] = [];
    const reader = new JsonReader(text, dialect);
    let taken = 0;
    for (let json = reader.next(); json !== undefined; json = reader.next()) {
      if (json instanceof JsonSyntaxFault) {
        if (json.offset >= text.length && !isEnd) break;
        const start = Math.max(taken, text.lastIndexOf("\n", json.offset - 1) + 1);
        reader.offset = text.indexOf("\n", json.offset) + 1 || text.length;
        records.push({ ...located(json, text, line), text: text.slice(start, reader.offset).trim() });
      } else {
        records.push({ json, text });
      }
      taken = reader.offset;
    }
    line += lineBreaksIn(text.slice(0, taken));
    text = text.slice(taken);
    // A value that is not complete yet is tried again only when there is twice as much of it.
    awaited = 2 * text.length;
    return records;
  };
  for await (const chunk of lineChunks(file, spelling)) {
    if (text.length + chunk.length > constants.MAX_STRING_LENGTH) throw recordTooLong();
    text += chunk.toString();
    if (text.length >= awaited) yield takeValues(false);
  }
  yield takeValues(true);
}
