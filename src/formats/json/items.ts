import { limits, requireWithin } from "../../config/limits.ts";
import { type JsonDialect, JsonSyntaxFault } from "../../documents/json/parse.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT, pastBlanks, QUOTE } from "./cells.ts";

// Finds where the items of a document's array lie, by their brackets and quotes alone. The parsers check the rest.

export interface Items {
  readonly chunk: Buffer;
  readonly starts: readonly number[];
  readonly ends: readonly number[];
  /** How many bytes of the chunk have been dealt with. The others start the next one. */
  readonly taken: number;
  /** What is wrong with the array after these items. Its offset is in the chunk. */
  readonly fault?: JsonSyntaxFault;
}

const [APOSTROPHE, BACKSLASH, SLASH, STAR, LINE_FEED, CARRIAGE_RETURN, SPACE] = Buffer.from("'\\/*\n\r ");
/** Stands for an offset where only more bytes can tell. */
const UNKNOWN = -1;

export class ItemFinder {
  /** Otherwise the document's first value is its one item. */
  isArray = false;
  private expects: "document" | "first item" | "item" | "comma" | "nothing" = "document";
  private rest: Buffer[] = [];
  private restBytes = 0;
  private awaited = 0;

  constructor(
    private readonly dialect: JsonDialect,
    private readonly opensArray: boolean,
    /** Whether further values are read, as items too. Spark does not look beyond the first. */
    private readonly goesOn: boolean,
  ) {}

  get isDone(): boolean {
    return this.expects === "nothing";
  }

  /** Takes the next piece of the document, or none at its end. */
  add(piece?: Buffer): Items | undefined {
    if (piece) this.rest.push(piece);
    this.restBytes += piece?.length ?? 0;
    if (piece && this.restBytes < this.awaited) return undefined;
    const items = this.itemsIn(Buffer.concat(this.rest, this.restBytes), !piece);
    this.rest = [items.chunk.subarray(items.taken)];
    this.restBytes -= items.taken;
    if (!this.isDone) requireWithin("maxRecordBytes", this.restBytes);
    // An item that is not complete yet is tried again only when there is twice as much of it.
    this.awaited = Math.min(2 * this.restBytes, limits.maxRecordBytes + 1);
    return items;
  }

  private itemsIn(chunk: Buffer, isLast: boolean): Items {
    const starts: number[] = [];
    const ends: number[] = [];
    const afterValue = this.goesOn ? "document" : "nothing";
    let taken = 0;
    const broken = (expected: string, at: number): Items => {
      this.expects = "nothing";
      const found = at < chunk.length ? JSON.stringify(chunk.toString("utf8", at, at + 4)[0]) : "the end of the text";
      return {
        chunk,
        starts,
        ends,
        taken,
        fault: new JsonSyntaxFault(`Expected ${expected}, and found ${found}.`, at),
      };
    };
    while (!this.isDone) {
      const { expects } = this;
      const at = this.pastComments(chunk, taken, isLast);
      if (at === UNKNOWN) break;
      if (at === chunk.length) {
        taken = at;
        if (isLast && expects !== "document") return broken(expects === "comma" ? '"," or "]"' : "a value", at);
        break;
      }
      const byte = chunk[at];
      let end = at + 1;
      if (expects === "document" && byte === OPEN_ARRAY && this.opensArray) {
        this.isArray = true;
        this.expects = "first item";
      } else if (byte === CLOSE_ARRAY && (expects === "comma" || expects === "first item")) {
        this.expects = afterValue;
      } else if (expects === "comma") {
        if (byte !== COMMA) return broken('"," or "]"', at);
        this.expects = "item";
      } else {
        end = this.itemEnd(chunk, at);
        if (end === UNKNOWN && !isLast) break;
        if (end === UNKNOWN) end = chunk.length;
        starts.push(at);
        ends.push(end);
        this.expects = expects === "document" ? afterValue : "comma";
      }
      taken = end;
    }
    return { chunk, starts, ends, taken };
  }

  private pastComments(data: Buffer, start: number, isLast: boolean): number {
    let at = pastBlanks(data, start, data.length);
    while (data[at] === SLASH && this.dialect.comments) {
      const end = commentEnd(data, at);
      if (end === UNKNOWN) return isLast ? (data[at + 1] === SLASH ? data.length : at) : UNKNOWN;
      if (end === at) break;
      at = pastBlanks(data, end, data.length);
    }
    return at;
  }

  private itemEnd(data: Buffer, start: number): number {
    const first = data[start];
    if (first === OPEN_OBJECT || first === OPEN_ARRAY) return containerEnd(data, start, this.dialect.comments === true);
    if (first === QUOTE || first === APOSTROPHE) return stringEnd(data, start);
    for (let at = start + 1; at < data.length; at++) {
      const byte = data[at];
      if (byte <= SPACE || (this.isArray && (byte === COMMA || byte === CLOSE_ARRAY || byte === SLASH))) return at;
    }
    return UNKNOWN;
  }
}

function containerEnd(data: Buffer, start: number, hasComments: boolean): number {
  let depth = 0;
  for (let at = start; at >= 0 && at < data.length; ) {
    const byte = data[at];
    if (byte === QUOTE || byte === APOSTROPHE) {
      at = stringEnd(data, at);
    } else if (byte === SLASH && hasComments) {
      const end = commentEnd(data, at);
      at = end === at ? at + 1 : end;
    } else {
      at++;
      if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
      else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth === 0) return at;
    }
  }
  return UNKNOWN;
}

function stringEnd(data: Buffer, start: number): number {
  const quote = data[start];
  for (let at = start + 1; at < data.length; at++) {
    if (data[at] === quote) return at + 1;
    if (data[at] === BACKSLASH) at++;
  }
  return UNKNOWN;
}

/** `start` itself, if the slash there opens no comment. */
function commentEnd(data: Buffer, start: number): number {
  if (start + 1 === data.length) return UNKNOWN;
  if (data[start + 1] === STAR) {
    const closer = data.indexOf("*/", start + 2);
    return closer < 0 ? UNKNOWN : closer + 2;
  }
  if (data[start + 1] !== SLASH) return start;
  for (let at = start; at < data.length; at++) if (data[at] === LINE_FEED || data[at] === CARRIAGE_RETURN) return at;
  return UNKNOWN;
}
