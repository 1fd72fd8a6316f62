import { PiezoError } from "../errors/error.ts";
import { ByteQueue } from "../executor/memory/byte-queue.ts";

export type OperationState = "running" | "succeeded" | "failed" | "cancelled";

/** Makes an operation's responses in turn. It is told each one's id, by which a client later releases or resumes. */
export type Producer = (signal: AbortSignal, nextId: () => string) => AsyncIterator<Uint8Array, void>;

/** How much that was sent but not yet acknowledged is kept, for a client whose connection breaks. */
const RETRY_BYTES = 64 * 2 ** 20;

const cursorError = (cause: string, message: string): PiezoError =>
  new PiezoError("sql", `INVALID_CURSOR.${cause}`, message);

/**
 * One running query or command. It works only while a reader wants the next response, so a slow client holds the query
 * back and memory stays bounded. It outlives its reader: a later one picks up where that stopped.
 */
export class Operation {
  state: OperationState = "running";
  /** Since when nobody has been reading. */
  detachedAt: number | undefined;

  private readonly controller = new AbortController();
  private readonly source: AsyncIterator<Uint8Array, void>;
  /** Responses are numbered from 1, and these are the ones after the first `dropped`. */
  private readonly kept = new ByteQueue();
  private dropped = 0;
  private failure: unknown;
  private producing = false;
  private reader: object | undefined;
  private wakeReader = (): void => {};

  constructor(
    readonly id: string,
    readonly tags: readonly string[],
    readonly reattachable: boolean,
    produce: Producer,
  ) {
    this.source = produce(this.controller.signal, () => String(this.produced + 1));
  }

  private get produced(): number {
    return this.dropped + this.kept.length;
  }

  /** The responses after the one with this id, until the end or until `gone`. Any earlier reader is cut off. */
  async *read(lastResponseId: string | undefined, gone: AbortSignal): AsyncGenerator<Uint8Array> {
    let position = lastResponseId ? this.positionOf(lastResponseId) : 0;
    const reader = this.attach(gone);
    try {
      while (!gone.aborted) {
        if (this.reader !== reader) throw cursorError("DISCONNECTED", "Another call took over this operation.");
        if (position < this.dropped)
          throw cursorError("POSITION_NOT_AVAILABLE", "The next response is no longer kept.");
        if (position < this.produced) yield this.kept.at(position++ - this.dropped);
        else if (this.state === "running") await this.progress();
        else if (this.state === "succeeded") return;
        else throw this.failure;
      }
    } finally {
      if (this.reader === reader) this.detachedAt = Date.now();
    }
  }

  releaseUntil(responseId: string): void {
    const position = this.positionOf(responseId);
    while (this.dropped < position) this.dropOldest();
  }

  /** Whether there was anything left to stop. */
  interrupt(): boolean {
    if (this.state !== "running") return false;
    this.end("cancelled", new PiezoError("sql", "OPERATION_CANCELED", "The operation was interrupted."));
    this.controller.abort(this.failure);
    // Lets the operators clean up. The operation has its error already, so one from doing that has no use.
    this.source.return?.().catch(() => {});
    return true;
  }

  /** Nobody will ask for its responses again. */
  close(): void {
    this.interrupt();
    while (this.kept.length > 0) this.dropOldest();
  }

  private attach(gone: AbortSignal): object {
    this.reader = {};
    this.detachedAt = undefined;
    this.wakeReader();
    gone.addEventListener("abort", () => this.wakeReader());
    return this.reader;
  }

  private positionOf(responseId: string): number {
    const position = Number(responseId);
    if (Number.isInteger(position) && position >= 1 && position <= this.produced) return position;
    throw cursorError("POSITION_NOT_FOUND", `This operation sent no response '${responseId}'.`);
  }

  /** Waits for the next response, or for anything else that a reader must look at. */
  private progress(): Promise<void> {
    if (!this.producing) void this.produceOne();
    return new Promise((resolve) => {
      this.wakeReader = resolve;
    });
  }

  private async produceOne(): Promise<void> {
    this.producing = true;
    try {
      const { done, value } = await this.source.next();
      if (done) this.end("succeeded");
      else if (this.state === "running") this.keep(value);
    } catch (error) {
      this.end("failed", error);
      // It may be the keeping that has failed, and then the operators are still waiting.
      this.source.return?.().catch(() => {});
    }
    this.producing = false;
    this.wakeReader();
  }

  private keep(response: Uint8Array): void {
    const room = this.reattachable ? RETRY_BYTES : 0;
    while (this.kept.bytes > room) this.dropOldest();
    this.kept.push(response);
  }

  private dropOldest(): void {
    this.kept.shift();
    this.dropped++;
  }

  private end(state: OperationState, failure?: unknown): void {
    if (this.state !== "running") return;
    this.state = state;
    this.failure = failure;
    this.wakeReader();
  }
}
