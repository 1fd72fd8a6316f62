import type { Batch } from "../../columns/vector.ts";
import { recordPolicy } from "../../documents/malformed.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { refuseCorruptColumnAlone } from "../corrupt-column.ts";
import type { FileScan } from "../format.ts";
import type { Row } from "../row-batches.ts";
import { readDocument } from "./read-document.ts";
import { RecordReader } from "./record-reader.ts";
import { type JsonRecord, jsonRecords } from "./records.ts";

export async function* readJson(file: DataFile, scan: FileScan): AsyncIterable<Batch> {
  refuseCorruptColumnAlone(scan);
  const reader = new RecordReader(scan);
  const keep = recordPolicy(reader.fields, scan);
  const rowsOf = (record: JsonRecord): Row[] => {
    const parsed = reader.parse(record, true);
    return reader.isUnwanted(parsed) ? [] : keep(parsed, () => record.text, record.line);
  };
  for await (const records of jsonRecords(file, scan))
    yield* typeof records === "function" ? readDocument(records, scan) : reader.batches(records, rowsOf);
}
