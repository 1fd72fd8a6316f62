import { Worker } from "node:worker_threads";
import { packageFile } from "../../config/package-files.ts";
import { Remains } from "../engine/remains.ts";
import { endOf, STACK_MEGABYTES } from "../engine/thread.ts";
import { CommandFailure } from "../failure.ts";
import { Progress } from "./progress.ts";
import type { Report, Request, SessionOptions, ThreadData } from "./session-thread.ts";

const CLOSING_MILLISECONDS = 2000;

/** Runs statements on a thread of its own, so that the terminal stays alive however busy a query is. */
export class Runner {
  /** Rows read by the statement that ran last. */
  rows = 0;
  private finish: ((problem?: string) => void) | undefined;
  private readonly progress = new Progress(() => this.rows);
  private readonly remains = new Remains();
  /** The thread looks here in its long loops, where it hears no message. */
  private readonly cancelled = new Int32Array(new SharedArrayBuffer(4));
  private thread: Worker | undefined;
  private ended: Promise<unknown> = Promise.resolve();
  private isClosing = false;

  private constructor(private readonly options: SessionOptions) {}

  static async start(options: SessionOptions): Promise<Runner> {
    const runner = new Runner(options);
    await runner.startThread();
    return runner;
  }

  get isBusy(): boolean {
    return this.finish !== undefined;
  }

  /** Prints the statement's result. Gives the message of its error, if it has one. */
  async run(statement: string): Promise<string | undefined> {
    if (!this.thread) await this.startThread();
    Atomics.store(this.cancelled, 0, 0);
    this.rows = 0;
    this.send({ run: statement });
    this.progress.start();
    return this.outcome().finally(() => this.progress.stop());
  }

  cancel(): void {
    Atomics.store(this.cancelled, 0, 1);
    this.send("cancel");
  }

  async close(): Promise<void> {
    this.isClosing = true;
    this.send("close");
    const impatience = setTimeout(() => this.thread?.terminate(), CLOSING_MILLISECONDS);
    await this.ended.finally(() => clearTimeout(impatience));
    this.remains.tidyForGood();
    this.finish?.("Cancelled.");
  }

  private async startThread(): Promise<void> {
    const { options, cancelled, remains } = this;
    this.thread = new Worker(packageFile("dist/sql-thread.js"), {
      workerData: { options, cancelled, temporaryWarehouse: remains.temporaryWarehouse } satisfies ThreadData,
      execArgv: [],
      resourceLimits: { stackSizeMb: STACK_MEGABYTES },
    });
    this.thread.on("message", (report: Report) => this.hear(report));
    this.ended = endOf(this.thread).then((cause) => this.lose(cause));
    const problem = await this.outcome();
    if (problem === undefined) return;
    await this.close();
    throw new CommandFailure(problem);
  }

  /** The next statement, if there is one, starts another thread. */
  private lose(cause: string): void {
    this.thread = undefined;
    this.remains.tidy();
    if (this.isClosing) return;
    const problem = `The engine ${cause}. Its tables are kept, and its temporary views and settings are lost.`;
    if (this.finish) this.finish(problem);
    else process.stderr.write(`piezo: ${problem}\n`);
  }

  private send(request: Request): void {
    this.thread?.postMessage(request);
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
    } else if ("leftover" in report) {
      this.remains.hear(report);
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
