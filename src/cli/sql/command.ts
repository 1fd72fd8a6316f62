import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { splitStatements } from "../../sql/lexer.ts";
import { CommandFailure } from "../failure.ts";
import { prompt } from "./prompt.ts";
import { Runner } from "./runner.ts";
import type { SessionOptions } from "./session-thread.ts";

export interface SqlOptions extends Omit<SessionOptions, "maxRows"> {
  readonly file?: string;
  readonly maxRows?: number;
}

const TERMINAL_ROWS = 1000;
const INTERRUPTED_STATUS = 130;

/** Editors on Windows save scripts with a byte-order mark, and PowerShell in UTF-16. */
function decoded(bytes: Buffer): string {
  const mark = bytes.subarray(0, 2).toString("hex");
  try {
    return new TextDecoder(mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8", {
      fatal: true,
    }).decode(bytes);
  } catch {
    throw new CommandFailure("The script is not valid UTF-8 or UTF-16. Save it as UTF-8.");
  }
}

async function scriptOf(query: string | undefined, file: string | undefined): Promise<string | undefined> {
  if (query !== undefined && file !== undefined) throw new CommandFailure("Give a query or --file, not both.");
  if (query !== undefined) return query;
  if (file === undefined && process.stdin.isTTY) return undefined;
  if (file === undefined || file === "-") return decoded(await buffer(process.stdin));
  try {
    return decoded(readFileSync(file));
  } catch (error) {
    throw new CommandFailure(`Cannot read ${file}: ${(error as Error).message}`);
  }
}

/** `piezo sql`: runs a script up to its first error, or with none opens a prompt. */
export async function sql(query: string | undefined, options: SqlOptions): Promise<void> {
  const script = await scriptOf(query, options.file);
  const runner = await Runner.start({
    ...options,
    maxRows: options.maxRows ?? (process.stdout.isTTY ? TERMINAL_ROWS : 0),
  });
  const leave = (status: number): Promise<never> => runner.close().then(() => process.exit(status));
  let isLeaving = false;
  const stop = (status: number): void => {
    isLeaving = true;
    runner.cancel();
    void leave(status);
  };
  // A reader such as `head` may have seen enough, which is no failure.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") process.stderr.write(`piezo: Cannot write the output: ${error.message}\n`);
    stop(error.code === "EPIPE" ? 0 : 1);
  });
  process.once("SIGINT", () => stop(INTERRUPTED_STATUS)).once("SIGTERM", () => stop(143));
  try {
    if (script === undefined) return await prompt(runner, () => stop(INTERRUPTED_STATUS));
    const { statements, rest } = splitStatements(script);
    for (const statement of rest ? [...statements, rest] : statements) {
      const problem = await runner.run(statement);
      if (isLeaving) return;
      if (problem !== undefined) throw new CommandFailure(problem.trimEnd());
    }
  } finally {
    await runner.close();
  }
}
