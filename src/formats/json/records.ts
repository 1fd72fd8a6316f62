import { constants } from "node:buffer";
import { illegalArgumentError } from "../../errors/error.ts";
import { dialectOf, type Json, JsonReader, JsonSyntaxFault, parseJson } from "../../functions/documents/json/parse.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { decodeUtf8 } from "../../types/utf8.ts";
import type { FormatContext } from "../format.ts";
import { headOf } from "../text/compression.ts";
import { givenEncoding, loadIconv, requireText, wideEncodingOf } from "../text/encodings.ts";
import {
  detectedSpelling,
  givenSeparator,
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
export async function* jsonRecords(file: DataFile, context: FormatContext): AsyncIterable<Iterable<JsonRecord>> {
  const { options } = context;
  const dialect = dialectOf(options);
  const spelling = await jsonSpelling(context);
  if (options.flag("detect")) return yield* detectedRecords(file, await detectedSpelling(file, spelling), context);
  if (options.flag("multiLine")) {
    const text = await wholeText(file, { encoding: spelling.encoding ?? wideEncodingOf(await headOf(file)) });
    return yield [located(parseJson(text, dialect), text, 1)];
  }
  let count = 0;
  // One at a time, so that each tree is garbage before the next is built.
  function* recordsOf(chunk: Buffer, recode?: (line: Buffer) => string): Iterable<JsonRecord> {
    for (const cursor = new LineCursor(chunk, spelling.separator); cursor.advance(); ) {
      const { start, end } = cursor;
      const text = spelling.encoding ? chunk.toString("utf8", start, end) : decodeUtf8(chunk, start, end);
      const decoded = recode?.(chunk.subarray(start, end)) ?? text;
      const json = decoded.isWellFormed() ? parseJson(decoded, dialect) : NOT_UTF_8;
      yield { json, text, isRecoded: decoded !== text, line: file.range?.start ? undefined : ++count };
    }
  }
  for await (const chunk of lineChunks(file, spelling)) {
    const isOdd = !spelling.encoding && (chunk.includes(0) || chunk.includes("\ufeff"));
    yield recordsOf(chunk, isOdd ? await lineDecoder() : undefined);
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
