import { constants, isUtf8 } from "node:buffer";
import { copyShifted } from "../../columns/concat.ts";
import { findByte } from "../../kernels/strings.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { decodeUtf8 } from "../../types/utf8.ts";
import { damagedFile } from "../read-errors.ts";
import { warnOnce } from "../warnings.ts";
import { fileChunks, headOf } from "./compression.ts";
import { loadIconv, transcoded, wideEncodingOf } from "./encodings.ts";

export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

const BYTE_ORDER_MARK = Buffer.from("\ufeff");

export interface TextSpelling {
  /** By default UTF-8. */
  readonly encoding?: string;
  /** By default any of LF, CR and CR LF. */
  readonly separator?: string;
  /** Text that is not UTF-8 is taken for Windows-1252. */
  readonly guessesEncoding?: boolean;
  readonly multiLine?: boolean;
}

export const recordTooLong = (): Error => damagedFile("One record in it is longer than 512 MB.");

export function joined(chunks: readonly Buffer[]): Buffer {
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  if (length > constants.MAX_STRING_LENGTH) throw recordTooLong();
  return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks, length);
}

/** One past the last line break that is sure to be whole, or 0. */
function wholeLinesEnd(chunk: Buffer, separator: string | undefined): number {
  if (separator === undefined)
    return chunk.lastIndexOf(LINE_FEED) + 1 || chunk.subarray(0, -1).lastIndexOf(CARRIAGE_RETURN) + 1;
  const length = Buffer.byteLength(separator);
  let end = 0;
  // From the front, as a separator may overlap itself.
  for (let at = chunk.indexOf(separator); at >= 0; at = chunk.indexOf(separator, end)) end = at + length;
  return end;
}

async function* wholeLines(chunks: AsyncIterable<Buffer>, separator: string | undefined): AsyncIterable<Buffer> {
  let pending: Buffer[] = [];
  for await (const next of chunks) {
    const chunk = separator === undefined ? next : joined([...pending.splice(0), next]);
    const end = wholeLinesEnd(chunk, separator);
    if (end > 0) yield joined([...pending.splice(0), chunk.subarray(0, end)]);
    if (end < chunk.length) pending = [...pending, chunk.subarray(end)];
  }
  if (pending.length === 0) return;
  const rest = joined(pending);
  yield separator === undefined && rest.at(-1) === CARRIAGE_RETURN
    ? rest
    : joined([rest, Buffer.from(separator ?? "\n")]);
}

/** The file as UTF-8, without a byte-order mark, in pieces that each end with a line break. */
export async function* lineChunks(
  file: DataFile,
  { encoding = "utf-8", separator, guessesEncoding, multiLine }: TextSpelling,
): AsyncIterable<Buffer> {
  const bytes = encoding === "utf-8" ? fileChunks(file) : transcoded(fileChunks(file), encoding);
  // Line by line, Spark drops the mark of UTF-8 whatever the encoding.
  const marks = [
    BYTE_ORDER_MARK,
    ...(multiLine || encoding.startsWith("utf") ? [] : [await wholeFile(transcoded([BYTE_ORDER_MARK], encoding))]),
  ];
  let isFirst = !file.range?.start;
  for await (const lines of wholeLines(bytes, separator)) {
    const mark = isFirst ? marks.find((bytes) => lines.subarray(0, bytes.length).equals(bytes)) : undefined;
    const chunk = lines.subarray(mark?.length);
    isFirst = false;
    yield guessesEncoding && !isUtf8(chunk) ? await fromCodePage(chunk, file.path) : chunk;
  }
}

/** Only the bytes that are not UTF-8, because files that were joined may have both. */
async function fromCodePage(chunk: Buffer, path: string): Promise<Buffer> {
  warnOnce(
    `${path} is not in UTF-8, and was read as Windows-1252. If its letters look wrong, set the option encoding.`,
  );
  const upperHalf = (await loadIconv()).decode(
    Buffer.from(Array.from({ length: 128 }, (_, i) => 128 + i)),
    "windows-1252",
  );
  const lines = chunk
    .toString("latin1")
    .split("\n")
    .map((line) => decodeUtf8(Buffer.from(line, "latin1")));
  return Buffer.from(lines.join("\n").replace(/[\udc80-\udcff]/gu, (byte) => upperHalf[byte.charCodeAt(0) & 127]));
}

/** For `detect`: the encoding that is given or that the file shows. */
export async function detectedSpelling(file: DataFile, given: TextSpelling): Promise<TextSpelling> {
  const encoding = given.encoding ?? wideEncodingOf(await headOf(file));
  return { ...given, encoding, guessesEncoding: encoding === undefined };
}

/**
 * In a chunk that ends with a separator. That one may have been added to a last line that ends with the separator's
 * start, and a match that begins there is none.
 */
export function separatorAt(chunk: Buffer, separator: string | Buffer, from: number): number {
  const length = Buffer.byteLength(separator);
  const at = chunk.indexOf(separator, from);
  return at < 0 || at + 2 * length > chunk.length ? chunk.length - length : at;
}

/** Finds the lines of a chunk that ends with a line break. */
export class LineCursor {
  /** The current line, without its break. */
  start = 0;
  end = 0;
  private next = 0;
  private readonly hasReturns: boolean;

  constructor(
    private readonly chunk: Buffer,
    private readonly separator: string | undefined,
  ) {
    this.hasReturns = separator === undefined && chunk.includes(CARRIAGE_RETURN);
  }

  advance(): boolean {
    const { chunk, separator } = this;
    if (this.next >= chunk.length) return false;
    let end = this.next;
    if (separator !== undefined) end = separatorAt(chunk, separator, end);
    else if (!this.hasReturns) end = chunk.indexOf(LINE_FEED, end);
    else while (chunk[end] !== LINE_FEED && chunk[end] !== CARRIAGE_RETURN) end++;
    [this.start, this.end] = [this.next, end];
    const isPair = chunk[end] === CARRIAGE_RETURN && chunk[end + 1] === LINE_FEED;
    this.next = end + (separator === undefined ? (isPair ? 2 : 1) : Buffer.byteLength(separator));
    return true;
  }
}

/** Where all the lines of such a chunk start and end. */
export function lineRanges(
  chunk: Buffer,
  separator: string | undefined,
): { readonly starts: Int32Array; readonly ends: Int32Array } {
  const feeds = separator === undefined && !chunk.includes(CARRIAGE_RETURN) ? findByte(chunk, LINE_FEED) : undefined;
  if (feeds) return { starts: startsAfter(feeds), ends: feeds };
  const starts: number[] = [];
  const ends: number[] = [];
  for (const cursor = new LineCursor(chunk, separator); cursor.advance(); ) {
    starts.push(cursor.start);
    ends.push(cursor.end);
  }
  return { starts: new Int32Array(starts), ends: new Int32Array(ends) };
}

function startsAfter(feeds: Int32Array): Int32Array {
  const starts = new Int32Array(feeds.length);
  copyShifted(feeds, feeds.length - 1, 1, starts, 1);
  return starts;
}

export async function wholeFile(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return joined(all);
}
