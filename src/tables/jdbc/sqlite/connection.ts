import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { packageFile } from "../../../config/package-files.ts";
import { analysisError } from "../../../errors/error.ts";
import type { DataType } from "../../../types/data-type.ts";
import { type Connection, DatabaseError, type ResultColumn, type Row, type TypeChoices } from "../dialect.ts";
import type { Operations, Reply } from "./messages.ts";
import { resultColumn } from "./types.ts";
import { cellOf, getterOf } from "./values.ts";

export interface ConnectionSettings {
  /** Absolute, or `:memory:`. */
  readonly path: string;
  /** How long to wait for a lock. */
  readonly busyMilliseconds: number;
  readonly setup: string;
}

const RETRY_MILLISECONDS = 20;

/** Ending the thread gives its memory back. */
const IDLE_MILLISECONDS = 30_000;

class SqliteThread {
  private readonly worker = new Worker(packageFile("dist/sqlite-thread.js"), { execArgv: [] });
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private lastId = 0;
  private connections = 0;
  private retirement: NodeJS.Timeout | undefined;
  failure: Reply["failure"];

  constructor() {
    this.worker.on("message", (reply: Reply) => {
      this.waiting.get(reply.id)?.(reply);
      this.waiting.delete(reply.id);
    });
    this.worker.on("error", ({ message }) => this.end(`SQLite has failed: ${message}`));
    this.worker.on("exit", () => this.end("SQLite's thread has ended."));
  }

  /** Gives the connection's number. */
  join(): number {
    clearTimeout(this.retirement);
    this.connections++;
    this.worker.ref();
    return ++this.lastId;
  }

  leave(): void {
    if (--this.connections > 0) return;
    this.worker.unref();
    this.retirement = setTimeout(() => this.end("SQLite's thread was idle."), IDLE_MILLISECONDS).unref();
  }

  ask(connection: number, operation: keyof Operations, args: readonly unknown[]): Promise<Reply> {
    const id = ++this.lastId;
    if (this.failure) return Promise.resolve({ id, failure: this.failure });
    this.worker.postMessage({ id, connection, operation, args });
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  private end(message: string): void {
    this.failure ??= { message, isBusy: false };
    void this.worker.terminate();
    for (const [id, resolve] of this.waiting) resolve({ id, failure: this.failure });
    this.waiting.clear();
  }
}

let shared: SqliteThread | undefined;

export async function connect(settings: ConnectionSettings, writes: boolean): Promise<Connection> {
  if (!shared || shared.failure) shared = new SqliteThread();
  const connection = new SqliteConnection(shared, settings, writes);
  try {
    await connection.open();
    return connection;
  } catch (error) {
    await connection.close();
    throw error;
  }
}

class SqliteConnection implements Connection {
  private readonly number: number;
  private readonly stop = new Int32Array(new SharedArrayBuffer(4));

  constructor(
    private readonly thread: SqliteThread,
    private readonly settings: ConnectionSettings,
    private readonly writes: boolean,
  ) {
    this.number = thread.join();
  }

  async open(): Promise<void> {
    await this.ask("open", this.settings.path, this.writes, this.stop);
    await this.execute(this.settings.setup);
  }

  execute(statements: string): Promise<void> {
    return this.ask("execute", statements);
  }

  async describe(query: string, choices: TypeChoices): Promise<ResultColumn[]> {
    return (await this.ask("prepare", query)).map((column) => resultColumn(column, choices));
  }

  async *rows(query: string, types: readonly DataType[]) {
    await this.ask("prepare", query);
    const getters = types.map(getterOf);
    for (let rows = await this.ask("fetch", getters); rows.length > 0; rows = await this.ask("fetch", getters)) {
      yield rows;
    }
  }

  /** Outside a transaction, the savepoint makes one of these rows. Each would otherwise wait for the disk. */
  async insert(into: string, types: readonly DataType[], rows: readonly Row[]): Promise<void> {
    await this.execute("SAVEPOINT batch");
    await this.ask("prepare", `${into} VALUES (${types.map(() => "?").join(", ")})`);
    const cells = rows.map((row) => row.map((value, i) => cellOf(value, types[i])));
    await this.ask("insert", cells);
    await this.execute("RELEASE batch");
  }

  async close(): Promise<void> {
    Atomics.store(this.stop, 0, 1);
    const closed = this.thread.ask(this.number, "close", []).then(() => this.thread.leave());
    // The thread may be at work for another connection. Only a writer leaves files that others wait for.
    if (this.writes) await closed;
  }

  private async ask<Name extends keyof Operations>(
    operation: Name,
    ...args: Parameters<Operations[Name]>
  ): Promise<ReturnType<Operations[Name]>> {
    for (let waited = 0; Atomics.load(this.stop, 0) === 0; waited += RETRY_MILLISECONDS) {
      const { result, failure } = await this.thread.ask(this.number, operation, args);
      if (!failure) return result as ReturnType<Operations[Name]>;
      const { message, condition, isBusy } = failure;
      if (condition) throw analysisError(condition, message);
      if (!isBusy || waited >= this.settings.busyMilliseconds) {
        throw new DatabaseError(message, message.startsWith("no such table") ? "noSuchTable" : "other");
      }
      await sleep(RETRY_MILLISECONDS);
    }
    throw new DatabaseError("The connection is closed.");
  }
}
