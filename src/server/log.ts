import { isatty } from "node:tty";
import type { Logger } from "pino";
import { withoutSecrets } from "../errors/secrets.ts";

const LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
const STDERR = 2;

export type LogLevel = (typeof LEVELS)[number];

/** Writes to standard error: readable lines on a terminal, and JSON otherwise. Pino loads with the first line. */
export class Log {
  onWarning = (_message: string): void => {};
  private logger: Promise<Logger> | undefined;

  constructor(private readonly least: LogLevel) {}

  write(level: Exclude<LogLevel, "silent">, message: string, details: object = {}): void {
    if (level === "warn") this.onWarning(message);
    if (LEVELS.indexOf(level) < LEVELS.indexOf(this.least)) return;
    this.logger ??= newLogger(this.least);
    void this.logger.then((logger) => logger[level](details, withoutSecrets(message)));
  }

  async flush(): Promise<void> {
    await this.logger;
  }
}

/** A message may quote a user's text, which must not steer the terminal. */
const messageFormat = ({ msg }: Record<string, unknown>): string =>
  String(msg).replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);

async function newLogger(level: LogLevel): Promise<Logger> {
  const { default: pino } = await import("pino");
  const options = { level, base: undefined };
  if (!isatty(STDERR)) return pino(options, pino.destination({ dest: STDERR, sync: true }));
  const { default: pretty } = await import("pino-pretty");
  const colorize = !process.env.NO_COLOR;
  return pino(options, pretty({ destination: STDERR, sync: true, colorize, singleLine: true, messageFormat }));
}
