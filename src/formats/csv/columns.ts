import { holdsAt, vectorOfRanges } from "../../columns/byte-ranges.ts";
import { asValidity } from "../../columns/rows.ts";
import { vectorOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { cellParser, wrongCell } from "../../documents/csv/convert.ts";
import type { Fault } from "../../documents/malformed.ts";
import type { TextParser } from "../../documents/scalars.ts";
import type { CellRanges } from "../../kernels/cells.ts";
import { roomFor } from "../../kernels/room.ts";
import type { Field } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";
import { type PlainKind, plainKindOf, plainVector, quickVector } from "../text/plain-cells.ts";
import type { CellTable } from "./cell-table.ts";
import type { Spelling } from "./spellings.ts";

/** The first thing wrong with each malformed record. */
export type Faults = Map<number, Fault>;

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
    const { column, plainKind } = this;
    const { type } = this.field;
    const parse = (row: number): Value => {
      const text = table.cell(first + row, column) ?? "";
      const value = this.parse(text);
      if (value === undefined && !faults.has(row)) faults.set(row, wrongCell(text, this.field));
      return value ?? null;
    };
    const grid = plainKind && this.nullBytes.length === 0 && column >= 0 ? table.gridFrom(first) : undefined;
    const quick =
      plainKind && grid && column < grid.width && quickVector(plainKind, type, table.data, { ...grid, column }, parse);
    if (quick) return quick;
    const cells = this.rangesIn(table, first);
    if (type.kind === "string" || type.kind === "binary")
      return vectorOfRanges(table.data, cells.starts, cells.ends, asValidity(cells.validity));
    if (plainKind) return plainVector(plainKind, type, table.data, cells, parse);
    return vectorOf(
      Array.from(cells.validity, (isPresent, row) => (isPresent ? parse(row) : null)),
      type,
    );
  }

  private rangesIn(table: CellTable, first: number): CellRanges {
    const length = table.length - first;
    const starts = new Int32Array(roomFor(4 * length));
    const ends = new Int32Array(roomFor(4 * length));
    const validity = new Uint8Array(roomFor(length));
    locate(table.bounds, table.firsts.subarray(first), this.column, starts, ends, validity);
    dropNulls(table.data, this.nullBytes, starts, ends, validity);
    return { starts, ends, validity };
  }
}

/** Finds one column's cell in each record. One that is missing or absent is NULL and empty. */
function locate(
  bounds: Int32Array,
  firsts: Int32Array,
  column: number,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
): void {
  const first = column << 1;
  const isInFile = ~column >> 31;
  // @unroll
  for (let row = 0; row < starts.length; row++) {
    const at = (firsts[row] + first) | 0;
    const isInRecord = ((at - firsts[row + 1]) >> 31) & isInFile;
    const start = bounds[at & isInRecord];
    const isThere = isInRecord & (~start >> 31);
    starts[row] = start & isThere;
    ends[row] = bounds[(at + 1) & isInRecord] & isThere;
    validity[row] = isThere & 1;
  }
}

/** Empties the cells that spell NULL. */
function dropNulls(data: Buffer, nullBytes: Buffer, starts: Int32Array, ends: Int32Array, validity: Uint8Array): void {
  const nullSize = nullBytes.length | 0;
  // @unroll
  for (let row = 0; row < starts.length; row++) {
    if (((ends[row] - starts[row]) | 0) !== nullSize || !holdsAt(data, starts[row], nullBytes)) continue;
    ends[row] = starts[row];
    validity[row] = 0;
  }
}
