import { concatBatches, splitBatch, takeInBatches } from "../../columns/batch.ts";
import { hasByte } from "../../columns/rows.ts";
import type { Batch } from "../../columns/vector.ts";
import { JsonConverter } from "../../documents/json/convert.ts";
import { isJsonArray, isJsonObject, type Json, JsonSyntaxFault } from "../../documents/json/parse.ts";
import { corruptColumnAt, type ParsedRecord } from "../../documents/malformed.ts";
import { containsType, type Field } from "../../types/data-type.ts";
import type { FileScan } from "../format.ts";
import { needsDefault, refuseMissingDefault } from "../missing-defaults.ts";
import { isFilteredOut } from "../pruning.ts";
import { BatchBuilder, type Row } from "../row-batches.ts";
import { variantColumn } from "../variant-column.ts";
import { type ColumnReader, columnReader } from "./columns.ts";
import { findMembers, LINE } from "./members.ts";
import type { JsonRecord, Records } from "./records.ts";

/** Turns records into the columns that a scan wants. */
export class RecordReader {
  readonly fields: readonly Field[];
  readonly takesWholeValues: boolean;
  private readonly converter: JsonConverter;
  private readonly withDefaults: readonly Field[];
  private readonly keepsText: boolean;
  private readonly readsBytes: boolean;
  private readonly names: readonly (string | undefined)[];
  private readonly readers: readonly ColumnReader[];

  constructor(private readonly scan: FileScan) {
    const fields = scan.wanted.map((position) => scan.fields[position]);
    const corrupt = corruptColumnAt(fields, scan);
    this.fields = fields;
    this.takesWholeValues = variantColumn(scan) !== undefined && fields.length > 0;
    this.converter = new JsonConverter(fields, scan, this.takesWholeValues);
    // Spark keeps the text of a value only where it parses the file's own bytes.
    this.keepsText = !scan.options.has("encoding", "charset") && !scan.options.flag("detect");
    this.withDefaults = fields.filter((field) => needsDefault(field, scan));
    // To a variant or a default, a member that is null is not one that is absent.
    this.readsBytes =
      this.withDefaults.length === 0 &&
      fields.every(({ type }) => !containsType(type, ({ kind }) => kind === "variant"));
    this.names = fields.map(({ name }, i) => (i === corrupt ? undefined : name));
    this.readers = fields.map(({ type }) => columnReader(type, this.converter, scan));
  }

  parse({ json, text, isRecoded }: JsonRecord, arrayIsRows: boolean): ParsedRecord {
    if (this.withDefaults.length > 0 && json && !(json instanceof JsonSyntaxFault)) this.checkDefaults(json);
    return this.converter.record(json, arrayIsRows, this.keepsText && !isRecoded ? text : undefined);
  }

  private checkDefaults(json: Json): void {
    for (const record of (isJsonArray(json) ? json.items : [json]).filter(isJsonObject))
      for (const field of this.withDefaults)
        if (!record.keys.includes(field.name)) refuseMissingDefault(field, this.scan);
  }

  /** Spark takes no notice of a fault in a record that the query's filters rule out. */
  isUnwanted({ rows, fault }: ParsedRecord): boolean {
    return fault !== undefined && rows.length === 1 && isFilteredOut(this.scan, (slot) => rows[0][slot]);
  }

  /** `rowsOf` gets the records that cannot be read straight from their bytes, which all malformed ones are among. */
  *batches(records: Records, rowsOf: (record: JsonRecord) => Row[]): Iterable<Batch> {
    const { lines } = records;
    const members = lines && this.readsBytes ? findMembers(lines.chunk, lines, this.names) : undefined;
    if (lines && members && (hasByte(members.states, LINE.known) || hasByte(members.states, LINE.withOthers))) {
      const { states } = members;
      const columns = this.readers.map((read, i) => read(lines.chunk, members.columns[i], states));
      const plain = { length: states.length, columns };
      return yield* withHardLines(plain, states, (line) => rowsOf(lines.recordAt(line)), this.fields);
    }
    const rows = new BatchBuilder(this.fields);
    try {
      for (const record of records) for (const row of rowsOf(record)) rows.add(row);
    } finally {
      // The rows before a fault may be all that the query needs.
      yield* splitBatch(rows.finish());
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
  if (!hasByte(states, LINE.hard)) return yield* splitBatch(plain);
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
