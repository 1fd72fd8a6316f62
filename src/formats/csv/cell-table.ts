import type { Cell } from "../../functions/documents/csv/split.ts";

/** The start of a cell that has nothing in it, not even quotes. */
export const ABSENT = -1;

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
  private readonly rewritten: string[] = [];
  private size: number;

  constructor(
    public data: Buffer,
    /** The most records. */
    capacity: number,
    spare?: Int32Array,
  ) {
    this.size = data.length;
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
    this.bounds[this.used++] = cell === null ? ABSENT : this.size;
    if (cell) {
      this.rewritten.push(cell);
      this.size += Buffer.byteLength(cell);
    }
    this.bounds[this.used++] = cell === null ? ABSENT : this.size;
  }

  endRecord(start: number, end: number, line: number): void {
    const record = this.length++;
    this.firsts[record + 1] = this.used;
    this.spans[2 * record] = start;
    this.spans[2 * record + 1] = end;
    this.lines[record] = line;
  }

  dropRecord(): void {
    this.used = this.firsts[this.length];
  }

  seal(): this {
    if (this.rewritten.length > 0)
      this.data = Buffer.concat([this.data, Buffer.from(this.rewritten.splice(0).join(""))]);
    return this;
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
