import { NARROW_DECIMAL_DIGITS, vectorOf } from "../../columns/values.ts";
import type { FixedValues, Vector } from "../../columns/vector.ts";
import { cellParser, namedFloats, wrongCell } from "../../functions/documents/csv/convert.ts";
import type { Fault } from "../../functions/documents/malformed.ts";
import type { TextParser } from "../../functions/documents/scalars.ts";
import type { DataType, Field } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";
import { ABSENT, type CellTable } from "./cell-table.ts";
import { POWERS_OF_TEN, plainDate, plainFraction, plainInteger } from "./plain-cells.ts";
import type { Spelling } from "./spellings.ts";

/** The first thing wrong with each malformed record. */
export type Faults = Map<number, Fault>;

export type PlainKind = "int" | "long" | "double" | "decimal" | "date";

/** Which of the plain spellings the options leave as they are for this type. */
export function plainKindOf(type: DataType, { options, settings }: FormatContext): PlainKind | undefined {
  const { kind } = type;
  if (kind === "date")
    return (options.text("dateFormat") ?? "yyyy-MM-dd") === "yyyy-MM-dd" && settings.timeParserPolicy !== "LEGACY"
      ? kind
      : undefined;
  if (kind === "double") return [...namedFloats(options).keys()].some((name) => /\d/.test(name)) ? undefined : kind;
  return kind === "int" || kind === "long" || (kind === "decimal" && type.precision <= NARROW_DECIMAL_DIGITS)
    ? kind
    : undefined;
}

export function plainValue(kind: PlainKind, data: Uint8Array, start: number, end: number, scale = -1): number {
  if (kind === "date") return plainDate(data, start, end);
  if (kind === "double" || kind === "decimal") return plainFraction(data, start, end, scale);
  const value = plainInteger(data, start, end);
  return kind === "long" || Math.abs(value) < 2 ** 31 ? value : Number.NaN;
}

/** Turns one column of cell tables into vectors. */
export class ColumnReader {
  private readonly parse: TextParser;
  private readonly plainKind: PlainKind | undefined;
  private readonly nullBytes: Buffer;

  /** `column` is -1 for one that the file lacks. `spelling` is what `detect` found. */
  constructor(
    private readonly field: Field,
    private readonly column: number,
    context: FormatContext,
    spelling?: Spelling,
  ) {
    const parse = cellParser(field.type, context);
    this.parse = spelling
      ? (text) => (text.trim() === "" ? null : parse(spelling.standard(text.trim()) ?? text))
      : parse;
    this.plainKind = spelling?.hasDecimalComma ? undefined : plainKindOf(field.type, context);
    this.nullBytes = Buffer.from(context.options.text("nullValue") ?? "");
  }

  /** Of the records from `first` on. */
  read(table: CellTable, first: number, faults: Faults): Vector {
    const length = table.length - first;
    const [starts, ends, validity] = [new Int32Array(length), new Int32Array(length), new Uint8Array(length)];
    this.locate(table, first, starts, ends, validity);
    const { kind } = this.field.type;
    if (kind === "string" || kind === "binary") return gathered(table.data, starts, ends, validity);
    const parse = (row: number): Value => {
      const text = table.data.toString("utf8", starts[row], ends[row]);
      const value = this.parse(text);
      if (value === undefined && !faults.has(row)) faults.set(row, wrongCell(text, this.field));
      return value ?? null;
    };
    if (this.plainKind) return this.fixed(this.plainKind, table.data, starts, ends, validity, parse);
    return vectorOf(
      Array.from(validity, (isPresent, row) => (isPresent ? parse(row) : null)),
      this.field.type,
    );
  }

  private locate(
    { data, bounds, firsts }: CellTable,
    first: number,
    starts: Int32Array,
    ends: Int32Array,
    validity: Uint8Array,
  ): void {
    const { nullBytes, column } = this;
    for (let row = 0; row < starts.length; row++) {
      const at = firsts[first + row] + 2 * column;
      if (column < 0 || at >= firsts[first + row + 1] || bounds[at] === ABSENT) continue;
      const start = bounds[at];
      const end = bounds[at + 1];
      if (
        end - start === nullBytes.length &&
        (start === end || (data[start] === nullBytes[0] && nullBytes.compare(data, start, end) === 0))
      )
        continue;
      starts[row] = start;
      ends[row] = end;
      validity[row] = 1;
    }
  }

  private fixed(
    kind: PlainKind,
    data: Buffer,
    starts: Int32Array,
    ends: Int32Array,
    validity: Uint8Array,
    parse: (row: number) => Value,
  ): Vector {
    const { type } = this.field;
    const { length } = starts;
    const scale = type.kind === "decimal" ? type.scale : -1;
    const limit = type.kind === "decimal" ? Math.min(POWERS_OF_TEN[type.precision], 2 ** 53) : Number.POSITIVE_INFINITY;
    const isWide = kind === "long" || kind === "decimal";
    const values: FixedValues = isWide
      ? new BigInt64Array(length)
      : kind === "double"
        ? new Float64Array(length)
        : new Int32Array(length);
    const [words, doubles] = [
      new Int32Array(values.buffer),
      new Float64Array(values.buffer, 0, values.byteLength >> 3),
    ];
    for (let row = 0; row < length; row++) {
      if (validity[row] === 0) continue;
      const value = plainValue(kind, data, starts[row], ends[row], scale);
      if (!(Math.abs(value) < limit)) {
        const parsed = parse(row);
        if (parsed === null) validity[row] = 0;
        else values[row] = parsed as number;
      } else if (isWide) {
        words[2 * row] = value;
        words[2 * row + 1] = Math.floor(value / 2 ** 32);
      } else if (kind === "double") {
        doubles[row] = value;
      } else {
        words[row] = value;
      }
    }
    return { layout: "fixed", length, validity: validity.includes(0) ? validity : undefined, values };
  }
}

function gathered(source: Uint8Array, starts: Int32Array, ends: Int32Array, validity: Uint8Array): Vector {
  const { length } = starts;
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) offsets[row + 1] = offsets[row] + ends[row] - starts[row];
  const data = new Uint8Array(offsets[length]);
  for (let row = 0, to = 0; row < length; row++) {
    for (let from = starts[row], end = ends[row]; from < end; ) data[to++] = source[from++];
  }
  return { layout: "bytes", length, validity: validity.includes(0) ? validity : undefined, offsets, data };
}
