import type { Cell } from "../../documents/csv/split.ts";
import type { CellGrid } from "../../kernels/cells.ts";
import { LINE_FEED } from "../text/lines.ts";

/** The start of a cell that has nothing in it, not even quotes. */
export const ABSENT = -1;

type Grid = Omit<CellGrid, "column">;

/** Records whose cells are known only as ranges of bytes, so that no string is made for a cell that is not read. */
export class CellTable {
  /** The number of records. */
  length = 0;
  /** Cell `c` of record `r` is `data[bounds[i] .. bounds[i + 1]]`, where `i` is `firsts[r] + 2 * c`. */
  bounds: Int32Array = new Int32Array(1024);
  readonly firsts: Int32Array;
  /** The first line of each record. */
  readonly lines: Float64Array;
  /** How much of `bounds` is filled. */
  used = 0;
  private readonly spans: Int32Array;
  /** The cells that are not in the file as they stand, which `seal` puts after its bytes. */
  private rewritten: Buffer = Buffer.alloc(0);
  private rewrittenSize = 0;
  private grid: { readonly first: number; readonly found: Grid | undefined } | undefined;

  constructor(
    public data: Buffer,
    /** The most records. */
    capacity: number,
    spare?: Int32Array,
  ) {
    this.firsts = new Int32Array(capacity + 1);
    this.lines = new Float64Array(capacity);
    this.spans = new Int32Array(2 * capacity);
    if (spare) this.bounds = spare;
  }

  grow(): Int32Array {
    const bounds = new Int32Array(2 * this.bounds.length);
    bounds.set(this.bounds);
    this.bounds = bounds;
    return bounds;
  }

  addCell(cell: Cell): void {
    if (this.used + 2 > this.bounds.length) this.grow();
    this.bounds[this.used++] = cell === null ? ABSENT : this.rewrittenEnd;
    if (cell) {
      this.makeRoom(Buffer.byteLength(cell));
      this.rewrittenSize += this.rewritten.write(cell, this.rewrittenSize);
    }
    this.bounds[this.used++] = cell === null ? ABSENT : this.rewrittenEnd;
  }

  /** Where the next rewritten cell will start. */
  get rewrittenEnd(): number {
    return this.data.length + this.rewrittenSize;
  }

  /** Rewrites a range in which every byte that is among `marks`, but a line feed, escapes the next. */
  unescape(start: number, end: number, marks: Uint8Array): void {
    this.makeRoom(end - start);
    const { data, rewritten } = this;
    let size = this.rewrittenSize;
    for (let at = start; at < end; at++) {
      if (marks[data[at]] !== 0 && data[at] !== LINE_FEED) at++;
      rewritten[size++] = data[at];
    }
    this.rewrittenSize = size;
  }

  private makeRoom(bytes: number): void {
    const { rewritten, rewrittenSize } = this;
    if (rewrittenSize + bytes <= rewritten.length) return;
    this.rewritten = Buffer.allocUnsafe(2 * (rewrittenSize + bytes));
    rewritten.copy(this.rewritten, 0, 0, rewrittenSize);
  }

  endRecord(start: number, end: number, line: number): void {
    const record = this.length++;
    this.firsts[record + 1] = this.used;
    this.spans[2 * record] = start;
    this.spans[2 * record + 1] = end;
    this.lines[record] = line;
  }

  /** `outline` has three words for each record: its ends, and how many of `bounds` it and those before it take. */
  addRecords(outline: Int32Array, bounds: Int32Array, firstLine: number): void {
    const first = this.used;
    while (first + bounds.length > this.bounds.length) this.grow();
    this.bounds.set(bounds, first);
    copyOutline(outline, this.length, first, firstLine, this.firsts, this.spans, this.lines);
    this.length += outline.length / 3;
    this.used = first + bounds.length;
  }

  get lastEnd(): number {
    return this.spans[2 * this.length - 1];
  }

  dropRecord(): void {
    this.used = this.firsts[this.length];
  }

  seal(): this {
    if (this.rewrittenSize > 0) this.data = Buffer.concat([this.data, this.rewritten.subarray(0, this.rewrittenSize)]);
    return this;
  }

  /** The bounds of the records from `first` on, if they all have as many cells. It is the same array each time. */
  gridFrom(first: number): Grid | undefined {
    if (this.grid?.first !== first) {
      const width = first < this.length ? this.cellCount(first) : 0;
      const isEven = width > 0 && risesEvenly(this.firsts, first, this.length, 2 * width);
      const bounds = this.bounds.subarray(this.firsts[first], this.firsts[this.length]);
      this.grid = { first, found: isEven ? { bounds, width } : undefined };
    }
    return this.grid.found;
  }

  cellCount(record: number): number {
    return (this.firsts[record + 1] - this.firsts[record]) >> 1;
  }

  cell(record: number, column: number): Cell {
    const at = this.firsts[record] + 2 * column;
    const isThere = at < this.firsts[record + 1] && this.bounds[at] !== ABSENT;
    return isThere ? this.data.toString("utf8", this.bounds[at], this.bounds[at + 1]) : null;
  }

  cells(record: number): Cell[] {
    return Array.from({ length: this.cellCount(record) }, (_, column) => this.cell(record, column));
  }

  text(record: number): string {
    return this.data.toString("utf8", this.spans[2 * record], this.spans[2 * record + 1]);
  }
}

function copyOutline(
  outline: Int32Array,
  firstRecord: number,
  firstBound: number,
  firstLine: number,
  firsts: Int32Array,
  spans: Int32Array,
  lines: Float64Array,
): void {
  // @unroll
  for (let at = 0, record = firstRecord; at < outline.length; at += 3, record++) {
    spans[record << 1] = outline[at];
    spans[(record << 1) + 1] = outline[at + 1];
    firsts[record + 1] = firstBound + outline[at + 2];
    lines[record] = firstLine + (record - firstRecord);
  }
}

function risesEvenly(firsts: Int32Array, start: number, end: number, step: number): boolean {
  // @unroll
  for (let record = start; record < end; record++) if (firsts[record + 1] - firsts[record] !== step) return false;
  return true;
}
