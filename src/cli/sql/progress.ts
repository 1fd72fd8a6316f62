const QUIET_MILLISECONDS = 1000;
const REFRESH_MILLISECONDS = 200;

export const rowCount = (rows: number): string => `${rows.toLocaleString("en-US")} ${rows === 1 ? "row" : "rows"}`;
export const secondsSince = (start: number): string => `${((performance.now() - start) / 1000).toFixed(1)} s`;

/** A line on the terminal that shows a long statement's time and rows so far. In a pipe it shows nothing. */
export class Progress {
  private timer: NodeJS.Timeout | undefined;
  private isShown = false;

  constructor(private readonly rows: () => number) {}

  start(): void {
    if (!process.stderr.isTTY) return;
    const started = performance.now();
    this.timer = setInterval(() => {
      if (performance.now() - started < QUIET_MILLISECONDS) return;
      process.stderr.write(`\r\x1b[KRunning: ${secondsSince(started)}, ${rowCount(this.rows())}. Ctrl-C cancels.`);
      this.isShown = true;
    }, REFRESH_MILLISECONDS);
  }

  erase(): void {
    if (this.isShown) process.stderr.write("\r\x1b[K");
    this.isShown = false;
  }

  stop(): void {
    clearInterval(this.timer);
    this.erase();
  }
}
