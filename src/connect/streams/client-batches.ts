import { randomUUID } from "node:crypto";
import { type PiezoError, sparkError } from "../../errors/error.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { BatchHandler } from "../../streaming/request.ts";
import type { ClientSession, Scope } from "../client-session.ts";
import { invalidPlan } from "../invalid.ts";
import { Bell } from "./waiting.ts";

// A classic program runs its `foreachBatch` function itself. A thread of its own asks for each micro-batch, and says in
// the same request how the last one went. The other side is clients/python/src/piezo/classic/streams.py.

/** In place of the function's version of Python. */
export const IN_CLIENT = "piezo/client";

interface Offer {
  readonly frame: string;
  readonly batchId: number;
}

interface Report {
  readonly runId: string;
  /** The micro-batch that the function has returned from, or has raised `failure` on. */
  readonly done?: number;
  readonly failure?: string;
}

const handlers = new Map<string, ClientBatches>();

export const functionFailed = (reason: string): PiezoError =>
  sparkError("FOREACH_BATCH_USER_FUNCTION_ERROR", `The foreachBatch function failed.\n${reason}`, { reason });

/** While `use` runs, the session has the rows as a frame, under the id that `use` is given. */
export async function withFrame(
  client: ClientSession,
  plan: Plan,
  use: (frame: string) => Promise<unknown>,
): Promise<void> {
  const frame = randomUUID();
  client.checkpoints.set(frame, { kind: "resolved", plan });
  await use(frame).finally(() => client.checkpoints.delete(frame));
}

export class ClientBatches implements BatchHandler {
  private readonly bell = new Bell();
  private offer: Offer | undefined;
  private failure: string | undefined;
  private runId = "";
  private isClosed = false;

  constructor(readonly client: ClientSession) {}

  offerAs(runId: string): void {
    this.runId = runId;
    if (!this.isClosed) handlers.set(runId, this);
  }

  async handle(rows: Plan, batchId: number, signal: AbortSignal): Promise<void> {
    await withFrame(this.client, rows, async (frame) => {
      this.offer = { frame, batchId };
      this.bell.ring();
      while (this.offer) await this.bell.next(signal);
    });
    if (this.failure !== undefined) throw functionFailed(this.failure);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    handlers.delete(this.runId);
    this.bell.ring();
  }

  /** Nothing once the stream has ended. */
  async next({ done, failure }: Report, signal: AbortSignal): Promise<Offer | undefined> {
    if (this.offer && done === this.offer.batchId) {
      this.offer = undefined;
      this.failure = failure;
      this.bell.ring();
    }
    while (!this.offer && !this.isClosed) await this.bell.next(signal);
    return this.isClosed ? undefined : this.offer;
  }
}

/** Both ways in JSON. */
export async function nextBatch(json: string, { client, operation }: Scope): Promise<string> {
  const report = reportIn(json);
  const handler = handlers.get(report.runId);
  return JSON.stringify((handler?.client === client && (await handler.next(report, operation.signal))) || null);
}

function reportIn(json: string): Report {
  try {
    const { runId, done, failure } = JSON.parse(json);
    return { runId, done, failure: failure === undefined ? undefined : String(failure) };
  } catch {
    throw invalidPlan("ASSERTION_FAILURE", "The request for a micro-batch is malformed.");
  }
}
