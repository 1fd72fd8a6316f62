import { randomUUID } from "node:crypto";
import { create, type DescMethod, fromBinary, type Message, toBinary } from "@bufbuild/protobuf";
import * as proto from "../../gen/spark/connect/base_pb.ts";
import type { Setting } from "../config/session-config.ts";
import { encodeMessage } from "../connect/encode.ts";
import type { OpenSession } from "../server/sessions.ts";
import { wireBytesOf } from "../server/transport.ts";
import { amended, withIds } from "./amend.ts";
import type { Connection } from "./connection.ts";

export const METHODS = proto.SparkConnectService.method;

const ACKNOWLEDGE_MILLISECONDS = 500;

/** Who is asking, as each request says. */
export type Caller = Pick<proto.ConfigRequest, "sessionId" | "userContext" | "clientType">;

/**
 * A Spark session on the upstream that stands in for one of ours. It has ids of its own, which the client never sees:
 * the client would take a changed id for a restarted server.
 */
export class Link {
  private acknowledgedAt = 0;

  private constructor(
    private readonly connection: Connection,
    private readonly caller: Caller,
    private readonly ours: OpenSession["ids"],
    private readonly theirs: { sessionId: string; clientObservedServerSideSessionId?: string },
  ) {}

  static async open(connection: Connection, caller: Caller, ours: OpenSession["ids"], settings: readonly Setting[]) {
    const { userContext, clientType } = caller;
    const sessionId = randomUUID();
    const pairs = settings.map(([key, value]) => ({ key, value }));
    const operation = { opType: { case: "set", value: { pairs, silent: true } } } as const;
    const request = encodeMessage(proto.ConfigRequestSchema, { sessionId, userContext, clientType, operation });
    const response = await connection.unary(METHODS.config, Buffer.from(request));
    const observed = fromBinary(proto.ConfigResponseSchema, response).serverSideSessionId || undefined;
    const theirs = { sessionId, clientObservedServerSideSessionId: observed };
    return new Link(connection, { sessionId, userContext, clientType }, ours, theirs);
  }

  get sessionId(): string {
    return this.theirs.sessionId;
  }

  async forward(method: DescMethod, request: Message, gone?: AbortSignal): Promise<Buffer> {
    return this.returned(method, await this.connection.unary(method, this.sent(method, request), gone));
  }

  async *forwardStream(method: DescMethod, request: Message, gone?: AbortSignal): AsyncGenerator<Buffer> {
    for await (const response of this.connection.stream(method, this.sent(method, request), gone)) {
      yield this.returned(method, response);
    }
  }

  async forwardUpload(requests: AsyncIterable<Message> | Iterable<Message>): Promise<Buffer> {
    const method = METHODS.addArtifacts;
    const sent = (request: Message) => this.sent(method, request);
    async function* pieces(): AsyncGenerator<Buffer> {
      for await (const request of requests) yield sent(request);
    }
    return this.returned(method, await this.connection.upload(method, pieces()));
  }

  /** A client acknowledges every response, and each covers those before it, so a few a second are enough to pass on. */
  acknowledge(request: proto.ReleaseExecuteRequest): object | Promise<Buffer> {
    if (performance.now() - this.acknowledgedAt < ACKNOWLEDGE_MILLISECONDS) {
      return { ...this.ours, operationId: request.operationId };
    }
    this.acknowledgedAt = performance.now();
    return this.forward(METHODS.releaseExecute, request);
  }

  /** Runs a plan for Piezo's own ends, as an operation that no client knows of. */
  async run(plan: proto.Plan | undefined, gone?: AbortSignal): Promise<Buffer[]> {
    const request = create(proto.ExecutePlanRequestSchema, { ...this.caller, plan });
    const responses: Buffer[] = [];
    for await (const response of this.forwardStream(METHODS.executePlan, request, gone)) responses.push(response);
    return responses;
  }

  /** Gives a maker of the link to a copy of the upstream's session, for when the ids of our own copy are known. */
  async clone(): Promise<(ours: OpenSession["ids"]) => Link> {
    const sessionId = randomUUID();
    const request = create(proto.CloneSessionRequestSchema, { ...this.caller, newSessionId: sessionId });
    const response = fromBinary(proto.CloneSessionResponseSchema, await this.forward(METHODS.cloneSession, request));
    const theirs = { sessionId, clientObservedServerSideSessionId: response.newServerSideSessionId };
    return (ours) => new Link(this.connection, this.caller, ours, theirs);
  }

  /** An upstream that cannot be told will drop the session itself, once it has been idle. */
  async release(patience: AbortSignal): Promise<void> {
    const request = create(proto.ReleaseSessionRequestSchema, this.caller);
    await this.forward(METHODS.releaseSession, request, patience).catch(() => {});
  }

  private sent({ input }: DescMethod, request: Message): Buffer {
    return amended(wireBytesOf(request) ?? toBinary(input, request), input, this.theirs);
  }

  private returned({ output }: DescMethod, response: Buffer): Buffer {
    return withIds(response, output, this.ours);
  }
}
