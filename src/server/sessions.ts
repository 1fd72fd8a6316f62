import { randomUUID } from "node:crypto";
import type { Warehouse } from "../catalog/warehouse.ts";
import { SessionConfig, type Setting } from "../config/session-config.ts";
import { ClientSession } from "../connect/client-session.ts";
import type { ClientError } from "../connect/errors.ts";
import { PiezoError } from "../errors/error.ts";
import { Session } from "../session/session.ts";
import { invalidHandle, isUuid, Recent, requireUuid } from "./handles.ts";
import type { Log } from "./log.ts";
import { Operations } from "./operations.ts";

/** The fields by which every request names its session. */
export interface SessionRequest {
  readonly sessionId: string;
  readonly userContext?: { readonly userId: string };
  readonly clientType?: string;
  readonly clientObservedServerSideSessionId?: string;
}

export interface OpenSession {
  /** For every response. The second id differs if the same session id is ever opened again, so a client can tell. */
  readonly ids: { readonly sessionId: string; readonly serverSideSessionId: string };
  readonly client: ClientSession;
  readonly operations: Operations;
  /** Those too long for a trailer, until the client fetches them. */
  readonly errors: Recent<ClientError>;
  usedAt: number;
}

const MINUTE = 60_000;
const DETACHED_OPERATION_LIFE = 5 * MINUTE;
const IDLE_SESSION_LIFE = 24 * 60 * MINUTE;
const REMEMBERED_SESSIONS = 1000;
const REMEMBERED_ERRORS = 20;

const keyOf = ({ sessionId, userContext }: SessionRequest): string => JSON.stringify([userContext?.userId ?? "", sessionId]);

/** A client that does not say is taken to be current. */
const sparkMajorOf = (clientType = ""): number => Number(/\bspark\/(\d+)\./.exec(clientType)?.[1] ?? 4);

/** A server's sessions. One opens with the first request that names it. */
export class Sessions {
  private readonly open = new Map<string, OpenSession>();
  private readonly closed = new Recent<true>(REMEMBERED_SESSIONS);
  private readonly sweeper = setInterval(() => this.sweep(Date.now()), MINUTE).unref();

  constructor(
    private readonly warehouse: Warehouse,
    private readonly settings: readonly Setting[],
    private readonly log: Log,
  ) {}

  find(request: SessionRequest): OpenSession | undefined {
    return this.open.get(keyOf(request));
  }

  existing(request: SessionRequest): OpenSession {
    const { sessionId, clientObservedServerSideSessionId: observed } = request;
    const session = this.find(request);
    if (!session && this.closed.has(keyOf(request))) {
      throw invalidHandle("SESSION_CLOSED", sessionId, "This session has been stopped. Create a new one.");
    }
    if (observed && observed !== session?.ids.serverSideSessionId) {
      throw invalidHandle("SESSION_CHANGED", sessionId, "The server has restarted and lost this session. Create a new one.");
    }
    if (!session) throw invalidHandle("SESSION_NOT_FOUND", sessionId, `There is no session ${sessionId}.`);
    session.usedAt = Date.now();
    return session;
  }

  obtain(request: SessionRequest): OpenSession {
    if (this.isKnown(request) || request.clientObservedServerSideSessionId) return this.existing(request);
    requireUuid(request.sessionId);
    const config = new SessionConfig(sparkMajorOf(request.clientType), this.settings);
    const session = new Session({ config, warehouse: this.warehouse, user: request.userContext?.userId || undefined });
    return this.add(request, new ClientSession(session));
  }

  clone(request: SessionRequest, sessionId: string = randomUUID()): OpenSession {
    const { client } = this.existing(request);
    const target = { ...request, sessionId };
    const refusal = (cause: string, problem: string): PiezoError =>
      new PiezoError("sql", `INVALID_CLONE_SESSION_REQUEST.TARGET_SESSION_ID_${cause}`, `The id '${sessionId}' ${problem}.`);
    if (!isUuid(sessionId)) throw refusal("FORMAT", "is not a UUID");
    if (this.isKnown(target)) throw refusal(this.find(target) ? "ALREADY_EXISTS" : "ALREADY_CLOSED", "is taken");
    return this.add(target, client.clone());
  }

  release(request: SessionRequest, allowReconnect: boolean): void {
    this.remove(keyOf(request));
    if (allowReconnect) this.closed.delete(keyOf(request));
  }

  /** Frees what clients have left behind without a word. */
  sweep(now: number): void {
    for (const [key, { operations, usedAt }] of this.open) {
      operations.releaseAll(({ detachedAt }) => now - (detachedAt ?? now) > DETACHED_OPERATION_LIFE);
      if (operations.isEmpty && now - usedAt > IDLE_SESSION_LIFE) this.remove(key);
    }
  }

  close(): void {
    clearInterval(this.sweeper);
    for (const key of this.open.keys()) this.remove(key);
  }

  private isKnown(request: SessionRequest): boolean {
    const key = keyOf(request);
    return this.open.has(key) || this.closed.has(key);
  }

  private add(request: SessionRequest, client: ClientSession): OpenSession {
    const { sessionId, clientType } = request;
    const ids = { sessionId, serverSideSessionId: randomUUID() };
    const errors = new Recent<ClientError>(REMEMBERED_ERRORS);
    const session = { ids, client, operations: new Operations(), errors, usedAt: Date.now() };
    this.open.set(keyOf(request), session);
    this.log.write("info", "Session opened", { sessionId, clientType });
    return session;
  }

  private remove(key: string): void {
    const session = this.open.get(key);
    if (!session) return;
    this.open.delete(key);
    this.closed.set(key, true);
    session.operations.releaseAll();
    session.client.close();
    this.log.write("info", "Session closed", { sessionId: session.ids.sessionId });
  }
}
