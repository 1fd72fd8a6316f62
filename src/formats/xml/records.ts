import { StringDecoder } from "node:string_decoder";
import { limits, requireWithin } from "../../config/limits.ts";
import { XmlNaming } from "../../documents/xml/element.ts";
import { XmlReader, type XmlRecord, XmlSyntaxFault } from "../../documents/xml/parse.ts";
import { analysisError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import type { FormatContext } from "../format.ts";
import { type DocumentSource, fileDocument } from "../text/document.ts";
import { givenEncoding } from "../text/encodings.ts";

export type RowRecord = XmlRecord & { readonly text: string };

export function rowTagOf({ options }: FormatContext): string {
  const rowTag = options.text("rowTag")?.trim();
  if (rowTag) return rowTag;
  throw analysisError("XML_ROW_TAG_MISSING", "Set the option rowTag to the name of the element that is one row.");
}

export const xmlSource = async (file: DataFile, context: FormatContext): Promise<DocumentSource> =>
  fileDocument(file, await givenEncoding(context), context);

/** The outermost elements with the row's tag, many at a time. Each lot must be read before the next is asked for. */
export async function* xmlRecords(file: DataFile, context: FormatContext): AsyncIterable<Iterable<RowRecord>> {
  const finder = new RowFinder(rowTagOf(context), new XmlNaming(context.options));
  const decoder = new StringDecoder();
  const source = await xmlSource(file, context);
  for await (const piece of source()) {
    yield finder.records(decoder.write(piece), false);
    if (finder.isBroken) return;
  }
  yield finder.records(decoder.end(), true);
}

/** As in Spark, broken markup is one malformed record and ends the file, and a file may end anywhere between rows. */
class RowFinder {
  isBroken = false;
  /** The names of the elements around the place that has been reached. */
  private readonly open: string[] = [];
  private hasRoot = false;
  private isInRow = false;
  private isAtStart = true;
  private rest = "";
  private awaited = 0;

  constructor(
    private readonly rowTag: string,
    private readonly naming: XmlNaming,
  ) {}

  *records(more: string, isLast: boolean): Iterable<RowRecord> {
    this.rest += more;
    if (this.rest.length < this.awaited && !isLast) return;
    const text = this.rest;
    const reader = new XmlReader(text, this.isAtStart);
    let taken = 0;
    try {
      for (; taken < text.length; taken = reader.offset) {
        const record = this.step(reader);
        if (record)
          yield { root: record.root, fault: record.fault, text: text.slice(taken, reader.offset) } as RowRecord;
      }
    } catch (fault) {
      if (!(fault instanceof XmlSyntaxFault)) throw fault;
      this.isBroken = !fault.isAtEnd || (isLast && this.isInRow);
      if (this.isBroken) return yield { fault, text: text.slice(taken) };
    }
    this.isAtStart &&= taken === 0;
    this.rest = text.slice(taken);
    requireWithin("maxRecordBytes", this.rest.length);
    // What is not complete yet is tried again only when there is twice as much of it.
    this.awaited = Math.min(2 * this.rest.length, limits.maxRecordBytes + 1);
  }

  /** Reads a row, or one piece of what stands around the rows. */
  private step(reader: XmlReader): XmlRecord | undefined {
    const { open } = this;
    this.isInRow = false;
    if (open.length > 0 ? reader.passContent() : reader.passProlog()) return undefined;
    if (open.length > 0 && reader.isAtEndTag) {
      reader.endTag(open[open.length - 1]);
      open.pop();
      return undefined;
    }
    const tag = reader.startTag();
    if (open.length === 0 && this.hasRoot)
      throw new XmlSyntaxFault("It is not well-formed XML: the file has more than one outermost element.", false);
    this.isInRow = this.naming.nameOf(tag.name) === this.rowTag;
    const record = this.isInRow ? reader.record(tag) : undefined;
    if (!record && !tag.isClosed) requireWithin("maxJsonDepth", open.push(tag.name));
    this.hasRoot = true;
    return record;
  }
}
