import { concatBatches, splitBatch, takeInBatches } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import { JsonConverter } from "../../documents/json/convert.ts";
import { corruptColumnAt, recordPolicy } from "../../documents/malformed.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { containsType, type Field } from "../../types/data-type.ts";
import { refuseCorruptColumnAlone } from "../corrupt-column.ts";
import type { FileBatch, FileScan, FormatContext } from "../format.ts";
import { isFilteredOut } from "../pruning.ts";
import { BatchBuilder, type Row } from "../row-batches.ts";
import { columnReader } from "./columns.ts";
import { findMembers, LINE } from "./members.ts";
import { type JsonRecord, jsonRecords } from "./records.ts";

export const variantColumn = ({ options }: FormatContext): string | undefined => options.text("singleVariantColumn");

export async function* readJson(file: DataFile, scan: FileScan): AsyncIterable<FileBatch> {
  refuseCorruptColumnAlone(scan);
  const fields = scan.wanted.map((position) => scan.fields[position]);
  const converter = new JsonConverter(fields, scan, variantColumn(scan) !== undefined && fields.length > 0);
  const keep = recordPolicy(fields, scan);
  // Spark keeps the text of a value only where it parses the file's own bytes.
  const keepsText = !scan.options.has("encoding", "charset") && !scan.options.flag("detect");
  const rowsOf = ({ json, text, line, isRecoded }: JsonRecord): Row[] => {
    const parsed = converter.record(json, true, keepsText && !isRecoded ? text : undefined);
    const isUnwanted = parsed.fault && parsed.rows.length === 1 && isFilteredOut(scan, (slot) => parsed.rows[0][slot]);
    return isUnwanted ? [] : keep(parsed, () => text, line);
  };

  const corrupt = corruptColumnAt(fields, scan);
  const names = fields.map(({ name }, i) => (i === corrupt ? undefined : name));
  const readers = fields.map(({ type }) => columnReader(type, converter, scan));
  // To a variant, a member that is null is not one that is absent.
  const readsBytes = fields.every(({ type }) => !containsType(type, ({ kind }) => kind === "variant"));
  for await (const records of jsonRecords(file, scan)) {
    const { lines } = records;
    const members = lines && readsBytes ? findMembers(lines.chunk, lines, names) : undefined;
    if (lines && members?.states.some((state) => state !== LINE.hard)) {
      const { columns, states } = members;
      const plain = { length: states.length, columns: readers.map((read, i) => read(lines.chunk, columns[i], states)) };
      yield* withHardLines(plain, states, (line) => rowsOf(lines.recordAt(line)), fields);
    } else {
      const rows = new BatchBuilder(fields);
      try {
        for (const record of records) for (const row of rowsOf(record)) rows.add(row);
      } finally {
        // The rows before a fault may be all that the query needs.
        yield* splitBatch(rows.finish());
      }
    }
  }
}

/** `plain` has a row for each line. That of a hard line is replaced by however many rows the line gives. */
function* withHardLines(
  plain: Batch,
  states: Uint8Array,
  rowsAt: (line: number) => Row[],
  fields: readonly Field[],
): Iterable<Batch> {
  if (!states.includes(LINE.hard)) return yield* splitBatch(plain);
  const rows = new BatchBuilder(fields);
  const order: number[] = [];
  try {
    for (let line = 0; line < states.length; line++) {
      if (states[line] !== LINE.hard) order.push(line);
      else for (const row of rowsAt(line)) order.push(plain.length + rows.add(row));
    }
  } finally {
    yield* takeInBatches(concatBatches([plain, rows.finish()], fields), new Int32Array(order));
  }
}
