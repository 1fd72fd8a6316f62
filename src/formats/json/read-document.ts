import { sliceBatch } from "../../columns/batch.ts";
import { constantVector } from "../../columns/select.ts";
import type { Batch } from "../../columns/vector.ts";
import { corruptColumnAt, malformedRecord, parseModeOf } from "../../documents/malformed.ts";
import { STRING } from "../../types/data-type.ts";
import type { FileScan } from "../format.ts";
import { batchesOfRows, type Row } from "../row-batches.ts";
import { type DocumentSource, documentText } from "../text/document.ts";
import { documentParts } from "./document.ts";
import { RecordReader } from "./record-reader.ts";
import type { JsonRecord } from "./records.ts";

/** The rows of a document up to this size are kept, and a larger one is read a second time. */
const MOST_HELD_BYTES = 16 << 20;
const BATCH_CHARACTERS = 1 << 20;

/**
 * To Spark the whole document is one record, so that a fault in the last item of its array bears on the first. No row
 * is given before all of them have been checked.
 */
export async function* readDocument(source: DocumentSource, scan: FileScan): AsyncIterable<Batch> {
  const reader = new DocumentReader(source, scan);
  let held: Batch[] | undefined = [];
  for await (const batch of reader.batches()) {
    if (reader.bytes > MOST_HELD_BYTES) held = undefined;
    held?.push(batch);
  }
  const { fields } = reader.records;
  if (reader.verdict !== "sound" && parseModeOf(scan) === "DROPMALFORMED") return;
  const batches =
    reader.verdict === "lost"
      ? batchesOfRows([fields.map(() => null)], fields)
      : (held ?? new DocumentReader(source, scan).batches());
  const corrupt = corruptColumnAt(fields, scan);
  if (reader.verdict === "sound" || corrupt < 0) return yield* batches;
  const text = await documentText(source);
  const step = Math.ceil(BATCH_CHARACTERS / text.length);
  for await (const batch of batches) {
    for (let start = 0; start < batch.length; start += step) {
      const { length, columns } = sliceBatch(batch, start, Math.min(batch.length, start + step));
      yield { length, columns: columns.with(corrupt, constantVector(text, STRING, length)) };
    }
  }
}

/** One pass over the document. */
class DocumentReader {
  /** A value that does not fit spoils every row. Any other fault leaves none. */
  verdict: "sound" | "spoiled" | "lost" = "sound";
  bytes = 0;
  readonly records: RecordReader;

  constructor(
    private readonly source: DocumentSource,
    private readonly scan: FileScan,
  ) {
    this.records = new RecordReader(scan);
  }

  async *batches(): AsyncIterable<Batch> {
    const { source, scan } = this;
    for await (const { isArray, records, bytes } of documentParts(source, scan, !this.records.takesWholeValues)) {
      // A record that has been read whole anyway is not worth reading again.
      if (isArray) this.bytes += bytes;
      yield* this.records.batches(records, (record) => this.rowsOf(record, isArray));
      if (this.verdict === "lost") return;
    }
  }

  private rowsOf(record: JsonRecord, isItem: boolean): Row[] {
    if (this.verdict === "lost") return [];
    const parsed = this.records.parse(record, false);
    if (!parsed.fault) return parsed.rows;
    if (!isItem && this.records.isUnwanted(parsed)) return [];
    const mode = parseModeOf(this.scan);
    if (mode === "FAILFAST") throw malformedRecord(record.text, parsed.fault, record.line);
    this.verdict = parsed.rows.length > 0 && mode === "PERMISSIVE" ? "spoiled" : "lost";
    return parsed.rows;
  }
}
