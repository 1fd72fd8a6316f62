import type { Cell } from "./dialect.ts";

export const FETCH_ROWS = 4096;
export const FETCH_BYTES = 4 * 2 ** 20;

export const sizeOfCell = (cell: Cell): number =>
  typeof cell === "string" || cell instanceof Uint8Array ? cell.length : 8;

/** Collects the rows that a driver pushes, and holds the driver back while a full batch waits for its reader. */
export class RowStream {
  private rows: (readonly Cell[])[] = [];
  private bytes = 0;
  private ended = false;
  private failure: Error | undefined;
  private wake = (): void => {};

  constructor(private readonly source: { pause(): void; resume(): void }) {}

  push(row: readonly Cell[]): void {
    this.rows.push(row);
    for (const cell of row) this.bytes += sizeOfCell(cell);
    if (!this.isFull) return;
    this.source.pause();
    this.wake();
  }

  end(failure?: Error): void {
    this.ended = true;
    this.failure ??= failure;
    this.wake();
  }

  async *batches(): AsyncGenerator<readonly (readonly Cell[])[]> {
    for (;;) {
      while (!this.ended && !this.isFull) await new Promise<void>((resolve) => (this.wake = resolve));
      if (this.failure) throw this.failure;
      const { rows } = this;
      if (rows.length === 0) return;
      this.rows = [];
      this.bytes = 0;
      this.source.resume();
      yield rows;
    }
  }

  private get isFull(): boolean {
    return this.rows.length >= FETCH_ROWS || this.bytes >= FETCH_BYTES;
  }
}
