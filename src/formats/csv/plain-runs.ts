import { BATCH_ROWS } from "../../columns/batch.ts";
import { arenaFor } from "../../kernels/arena.ts";
import { CARRIAGE_RETURN, LINE_FEED } from "../text/lines.ts";
import type { CellTable } from "./cell-table.ts";
import type { CsvLayout } from "./scanner.ts";

/** So much is copied to the arena at a time. Less than the smallest is not worth it. */
const WINDOW_BYTES = 1 << 17;
const SMALLEST_WINDOW = 1 << 12;

/** After a run that covers less than this share of its window, so many records are left to the scanner. */
const LEAST_SHARE = 1 / 8;
const RECORDS_OF_REST = 1000;

/** Cuts up runs of the plainest records with a kernel. */
export class PlainRuns {
  private resting = 0;

  private constructor(private readonly layout: CsvLayout) {}

  /** For a layout whose marks are single bytes, and whose lines end as usual. */
  static of(layout: CsvLayout): PlainRuns | undefined {
    const { delimiter, quote, escape: escapeMark, escapeEscape, trimsStart, trimsEnd } = layout.dialect;
    const areApart = new Set([delimiter, quote, "\n", "\r", ""]).size === 5 && escapeMark !== delimiter;
    const hasOneEscape = ["", escapeMark, quote].includes(escapeEscape);
    const isSuited = areApart && hasOneEscape && !trimsStart && !trimsEnd && layout.linesAbove === undefined;
    return isSuited ? new PlainRuns(layout) : undefined;
  }

  /** Adds the records from `from` on, one to a line, as far as they are plain. Says whether there were any. */
  cut(table: CellTable, from: number, line: number): boolean {
    if (this.resting-- > 0 || table.data.length - from < SMALLEST_WINDOW) return false;
    const { dialect, multiLine, maxColumns } = this.layout;
    const window = table.data.subarray(from, from + WINDOW_BYTES);
    const most = BATCH_ROWS - table.length;
    const arena = arenaFor(9 * window.length + 12 * most);
    const start = arena.put(window);
    const bounds = arena.reserve(8 * window.length);
    const records = arena.reserve(12 * most);
    const count = arena.kernels.cutRecords(
      start,
      start + window.length,
      start - from,
      dialect.delimiter.charCodeAt(0),
      dialect.quote.charCodeAt(0),
      (dialect.escape || dialect.quote).charCodeAt(0),
      Buffer.from(dialect.comment)[0] ?? 0,
      multiLine ? LINE_FEED : CARRIAGE_RETURN,
      Math.min(maxColumns, WINDOW_BYTES),
      most,
      bounds,
      records,
    );
    const { buffer } = arena.bytes;
    const outline = new Int32Array(buffer, records, 3 * count);
    const covered = count > 0 ? outline[3 * count - 2] - from : 0;
    if (count < most && covered < LEAST_SHARE * window.length) this.resting = RECORDS_OF_REST;
    if (count > 0) table.addRecords(outline, new Int32Array(buffer, bounds, outline[3 * count - 1]), line);
    return count > 0;
  }
}
