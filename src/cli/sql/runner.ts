import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { packageFile } from "../../config/package-files.ts";
import { STACK_MEGABYTES } from "../engine/thread.ts";
import { CommandFailure } from "../failure.ts";
import { Progress } from "./progress.ts";
import type { Report, Request, SessionOptions } from "./session-thread.ts";

const CLOSING_MILLISECONDS = 2000;

/** Runs statements on a thread of its own, so that the terminal stays alive however busy a query is. */
export class Runner {
  /** Rows read by the statement that ran last. */
  rows = 0;
  private finish: ((problem?: string) => void) | undefined;
  private readonly progress = new Progress(() => this.rows);
  private readonly thread: Worker;
  private readonly ended: Promise<unknown>;
  private crash: string | undefined;

  private constructor(options: SessionOptions) {
    this.thread = new Worker(packageFile("dist/sql-thread.js"), {
      workerData: options,
      execArgv: [],
      resourceLimits: { stackSizeMb: STACK_MEGABYTES },
    });
    this.thread.on("message", (report: Report) => this.hear(report));
    this.ended = once(this.thread, "exit").catch((error: Error) => {
      this.crash = `The session has ended: ${error.message}`;
      this.finish?.(this.crash);
    });
  }

  static async start(options: SessionOptions): Promise<Runner> {
    const runner = new Runner(options);
    const problem = await runner.outcome();
    if (problem !== undefined) throw new CommandFailure(problem);
    return runner;
  }

  get isBusy(): boolean {
    return this.finish !== undefined;
  }

  /** Prints the statement's result. Gives the message of its error, if it has one. */
  async run(statement: string): Promise<string | undefined> {
    if (this.crash) throw new CommandFailure(this.crash);
    this.rows = 0;
    this.send({ run: statement });
    this.progress.start();
    return this.outcome().finally(() => this.progress.stop());
  }

  cancel(): void {
    this.send("cancel");
  }

  async close(): Promise<void> {
    this.send("close");
    const impatience = setTimeout(() => this.thread.terminate(), CLOSING_MILLISECONDS);
    await this.ended.finally(() => clearTimeout(impatience));
    this.finish?.("Cancelled.");
  }

  private send(request: Request): void {
    this.thread.postMessage(request);
  }

  private outcome(): Promise<string | undefined> {
    return new Promise((resolve) => {
      this.finish = (problem) => {
        this.finish = undefined;
        resolve(problem);
      };
    });
  }

  private hear(report: Report): void {
    if ("done" in report) {
      this.finish?.(report.problem);
    } else if ("warning" in report) {
      this.progress.erase();
      process.stderr.write(`piezo: ${report.warning}\n`);
    } else {
      const { text, rows } = report.piece;
      this.rows += rows;
      if (text) this.progress.erase();
      process.stdout.write(text, (error) => this.send(error ? "cancel" : "more"));
    }
  }
}
