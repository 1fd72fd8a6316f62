import { sparkError } from "../../errors/error.ts";
import { type Connection, type Database, DatabaseError } from "./dialect.ts";
import type { JdbcOptions } from "./options.ts";

/** The longest wait that `setTimeout` can count. */
const MOST_MILLISECONDS = 2 ** 31 - 1;

/** A connection that is watched for interrupts and time-outs. */
export class Link {
  private constructor(
    private readonly connection: Connection,
    private readonly timeoutSeconds: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async open(
    database: Database,
    purpose: "read" | "write",
    { timeoutSeconds }: JdbcOptions,
    signal: AbortSignal | undefined,
  ): Promise<Link> {
    signal?.throwIfAborted();
    const opening = database.connect(purpose);
    try {
      return new Link(await watched(opening, signal, 0), timeoutSeconds, signal);
    } catch (error) {
      // After an interrupt it may yet open. If it fails, that is the error at hand, or of no more interest.
      opening.then((connection) => connection.close(), ignore);
      if (!(error instanceof DatabaseError)) throw error;
      const message = `Could not connect to ${database.address}: ${reasonOf(error, database)}`;
      throw sparkError("FAILED_JDBC.CONNECTION", message, { url: database.address });
    }
  }

  /** After an interrupt or a time-out the action goes on until the link is closed. */
  run<Result>(action: (connection: Connection) => Promise<Result>): Promise<Result> {
    this.signal?.throwIfAborted();
    return watched(action(this.connection), this.signal, this.timeoutSeconds);
  }

  execute(statements: string): Promise<void> {
    return this.run((connection) => connection.execute(statements));
  }

  async *stream<Item>(open: (connection: Connection) => AsyncIterable<Item>): AsyncGenerator<Item> {
    const items = open(this.connection)[Symbol.asyncIterator]();
    for (;;) {
      const { done, value } = await this.run(() => items.next());
      if (done) return;
      yield value;
    }
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}

const ignore = (): void => {};

function watched<Result>(work: Promise<Result>, signal: AbortSignal | undefined, seconds: number): Promise<Result> {
  const late = `There was no answer within the queryTimeout of ${seconds} s.`;
  let interrupt = ignore;
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Result>((resolve, reject) => {
    interrupt = () => reject(signal?.reason);
    signal?.addEventListener("abort", interrupt);
    if (seconds) timer = setTimeout(() => reject(new DatabaseError(late)), Math.min(seconds * 1000, MOST_MILLISECONDS));
    work.then(resolve, reject);
  }).finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener("abort", interrupt);
  });
}

/** A password that is also an everyday word, such as `postgres`, is hidden wherever the database uses that word. */
function reasonOf({ message }: DatabaseError, { password }: Database): string {
  return password && password.length > 3 ? message.replaceAll(password, "*********") : message;
}

/** The error for the user. `phase` is set for a query, and is Spark's word for what was being done with it. */
export function reported(
  error: unknown,
  database: Database,
  phase?: "OUTPUT_SCHEMA_RESOLUTION" | "QUERY_EXECUTION",
): unknown {
  if (!(error instanceof DatabaseError)) return error;
  const message = `${database.address}: ${reasonOf(error, database)}`;
  if (phase && error.blamesQuery) return sparkError(`JDBC_EXTERNAL_ENGINE_SYNTAX_ERROR.DURING_${phase}`, message);
  return sparkError("FAILED_JDBC.UNCLASSIFIED", message, { url: database.address });
}
