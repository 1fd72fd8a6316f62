import { holdsAt, vectorOfRanges } from "../../columns/byte-ranges.ts";
import { NARROW_DECIMAL_DIGITS, vectorOf } from "../../columns/values.ts";
import type { FixedValues, Vector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import { cellParser, namedFloats, wrongCell } from "../../functions/documents/csv/convert.ts";
import type { Fault } from "../../functions/documents/malformed.ts";
import type { TextParser } from "../../functions/documents/scalars.ts";
import { writeExact } from "../../functions/kernels/exact.ts";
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
    if (this.column >= 0)
      locate(
        table.data,
        table.bounds,
        table.firsts.subarray(first),
        this.column,
        this.nullBytes,
        starts,
        ends,
        validity,
      );
    const { kind } = this.field.type;
    if (kind === "string" || kind === "binary")
      return vectorOfRanges(table.data, starts, ends, validity.includes(0) ? validity : undefined);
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
    const numbers = kind === "double" ? (values as Float64Array) : new Float64Array(length);
    const hardRows = readPlain(kind, data, starts, ends, validity, scale, limit, numbers);
    if (isWide) storeLongs(numbers, wordsOf(values as BigInt64Array));
    else if (kind !== "double") (values as Int32Array).set(numbers);
    for (const row of hardRows) {
      const parsed = parse(row);
      if (parsed === null) validity[row] = 0;
      else values[row] = parsed as number;
    }
    return { layout: "fixed", length, validity: validity.includes(0) ? validity : undefined, values };
  }
}

/** Finds one column's cell in each record, unless it is missing or spells NULL. */
function locate(
  data: Buffer,
  bounds: Int32Array,
  firsts: Int32Array,
  column: number,
  nullBytes: Buffer,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
): void {
  // @unroll
  for (let row = 0; row < starts.length; row++) {
    const at = firsts[row] + 2 * column;
    if (at >= firsts[row + 1] || bounds[at] === ABSENT) continue;
    const start = bounds[at];
    const end = bounds[at + 1];
    if (end - start === nullBytes.length && holdsAt(data, start, nullBytes)) continue;
    starts[row] = start;
    ends[row] = end;
    validity[row] = 1;
  }
}

/** Gives the rows that are not plain, or not below the limit. */
function readPlain(
  kind: PlainKind,
  data: Buffer,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
  scale: number,
  limit: number,
  numbers: Float64Array,
): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < numbers.length; row++) {
    if (validity[row] === 0) continue;
    const value = plainValue(kind, data, starts[row], ends[row], scale);
    if (Math.abs(value) < limit) numbers[row] = value;
    else hardRows.push(row);
  }
  return hardRows;
}

function storeLongs(numbers: Float64Array, words: Int32Array): void {
  // @unroll
  for (let row = 0; row < numbers.length; row++) writeExact(words, 2, row, numbers[row]);
}
