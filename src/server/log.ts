import { isatty } from "node:tty";
import type { Logger } from "pino";

const LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
const STDERR = 2;

export type LogLevel = (typeof LEVELS)[number];

/** Writes to standard error: readable lines on a terminal, and JSON otherwise. Pino loads with the first line. */
export class Log {
  private logger: Promise<Logger> | undefined;

  constructor(private readonly least: LogLevel) {}

  write(level: Exclude<LogLevel, "silent">, message: string, details: object = {}): void {
    if (LEVELS.indexOf(level) < LEVELS.indexOf(this.least)) return;
    this.logger ??= newLogger(this.least);
    void this.logger.then((logger) => logger[level](details, message));
  }

  async flush(): Promise<void> {
    await this.logger;
  }
}

async function newLogger(level: LogLevel): Promise<Logger> {
  const { default: pino } = await import("pino");
  const options = { level, base: undefined };
  if (!isatty(STDERR)) return pino(options, pino.destination({ dest: STDERR, sync: true }));
  const { default: pretty } = await import("pino-pretty");
  return pino(options, pretty({ destination: STDERR, sync: true, colorize: !process.env.NO_COLOR, singleLine: true }));
}
