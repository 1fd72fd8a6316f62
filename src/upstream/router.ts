import type { DescMethod, Message } from "@bufbuild/protobuf";
import * as proto from "../../gen/spark/connect/base_pb.ts";
import { BINDS_FRAMES_KEY } from "../config/session-config.ts";
import { encodeMessage } from "../connect/encode.ts";
import { sparkError } from "../errors/error.ts";
import { OperationContext } from "../executor/operation-context.ts";
import type { Log } from "../server/log.ts";
import type { Service } from "../server/service.ts";
import type { OpenSession, Sessions } from "../server/sessions.ts";
import type { Failed, Handlers } from "../server/transport.ts";
import { amended } from "./amend.ts";
import { Connection, UpstreamFailure } from "./connection.ts";
import { withPlace } from "./explain.ts";
import { type Intent, intentOf, settingChanges } from "./intent.ts";
import { type Caller, type Link, METHODS } from "./link.ts";
import { parseAddress, ROUTE_KEY, type VerifyReport } from "./options.ts";
import { checkedRoute, RoutedSession, type Surroundings } from "./routed-session.ts";
import { Verifier } from "./verify/verifier.ts";

type Request = Message & Caller;
type Answer = object | Promise<object>;

/** Spark Connect's methods for a server with an upstream: each call is either served by `local` or forwarded. */
export class Router implements Handlers {
  private readonly routed = new WeakMap<OpenSession, RoutedSession>();
  private releases = Promise.resolve();
  private readonly surroundings: Surroundings;
  private readonly verifier: Verifier | undefined;

  constructor(
    private readonly local: Service,
    private readonly sessions: Sessions,
    upstream: string,
    options: Surroundings["options"],
    log: Log,
  ) {
    const connection = new Connection(parseAddress(upstream));
    this.surroundings = { connection, options, log };
    this.verifier = options.verify ? new Verifier(connection.name, log) : undefined;
    sessions.onClose = (open) => {
      const released = this.routed.get(open)?.release();
      this.releases = Promise.all([this.releases, released]).then(() => {});
    };
  }

  async *executePlan(request: proto.ExecutePlanRequest, gone: AbortSignal): AsyncGenerator<Uint8Array> {
    const routed = this.routedFor(request);
    const intent = routed.moved ? undefined : await intentOf(request.plan, routed.open.client.session);
    let link = intent ? await routed.linkFor(intent) : routed.moved?.link;
    if (!link) {
      const handOver = routed.attempt();
      let sentAny = false;
      try {
        for await (const response of await this.executeHere(request, routed, intent, gone)) {
          sentAny = true;
          yield response;
        }
        return this.noteRun(request, routed);
      } catch (error) {
        if (sentAny) throw error;
        link = await handOver(error);
        this.abandonHere(request, routed);
      }
    }
    this.noteRun(request, routed);
    const forwarded = link.forwardStream(METHODS.executePlan, request, gone);
    const execution = { request, operationId: request.operationId ?? "", session: routed.open };
    const reason = routed.moved?.reason ?? "it was sent there";
    const responses = this.local.watcher?.forwarded?.(execution, reason, forwarded) ?? forwarded;
    yield* this.verifier?.executing(request, routed.open, link, responses) ?? responses;
  }

  reattachExecute(request: proto.ReattachExecuteRequest, gone: AbortSignal): AsyncIterable<Uint8Array> {
    const link = this.linkOfOperation(request);
    if (!link) return this.local.reattachExecute(request, gone);
    const responses = link.forwardStream(METHODS.reattachExecute, request, gone);
    return this.verifier?.resuming(request.operationId, responses) ?? responses;
  }

  releaseExecute(request: proto.ReleaseExecuteRequest): Answer {
    const link = this.linkOfOperation(request);
    if (!link) return this.local.releaseExecute(request);
    if (request.release.case === "releaseUntil") return link.acknowledge(request);
    this.verifier?.released(request.operationId);
    return link.forward(METHODS.releaseExecute, request);
  }

  async analyzePlan(request: proto.AnalyzePlanRequest, gone: AbortSignal): Promise<object> {
    const routed = this.routedFor(request);
    const { case: question, value } = request.analyze;
    const changes = question === "persist" || question === "unpersist" ? "a cached frame" : undefined;
    const here = async () =>
      encodeMessage(proto.AnalyzePlanResponseSchema, await this.local.analyzePlan(request, gone));
    const answer = this.eitherPlace(METHODS.analyzePlan, request, here, changes, gone);
    const response = await (this.verifier?.analyzing(request, routed.open, answer) ?? answer);
    return question === "explain"
      ? withPlace(response, value, routed, this.surroundings.connection.name, new OperationContext(gone))
      : response;
  }

  async config(request: proto.ConfigRequest): Promise<object> {
    const routed = this.routedFor(request);
    const asked = request.operation?.opType;
    // The upstream may be a Piezo too, and would answer for itself.
    if (asked?.case === "getOption" && asked.value.keys.includes(BINDS_FRAMES_KEY)) return this.local.config(request);
    const pairs = settingChanges(request);
    const changes = pairs.length ? `the setting ${pairs.map(({ key }) => key).join(", ")}` : undefined;
    const route = pairs.find(({ key }) => key === ROUTE_KEY)?.value;
    if (route !== undefined && checkedRoute(route) === "local" && routed.moved) {
      const message = `This session is on the upstream for good, because ${routed.moved.reason}. Create a new one.`;
      throw sparkError("PIEZO_CANNOT_MOVE", message);
    }
    const here = () => encodeMessage(proto.ConfigResponseSchema, this.local.config(request));
    // A session whose upstream is down must still be able to choose another route.
    if (route !== undefined && !routed.moved) routed.open.client.session.config.set(ROUTE_KEY, route);
    const response = await this.eitherPlace(METHODS.config, request, here, changes);
    this.verifier?.configured(pairs, routed.open);
    return response;
  }

  async addArtifacts(incoming: AsyncIterable<proto.AddArtifactsRequest>): Promise<object> {
    const source = incoming[Symbol.asyncIterator]();
    const first = await source.next();
    if (first.done) return {};
    const routed = this.routedFor(first.value);
    const requests: proto.AddArtifactsRequest[] = [first.value];
    const keeps = !routed.moved || this.verifier;
    /** From the start each time, with whatever has not yet arrived after that. */
    async function* all(): AsyncGenerator<proto.AddArtifactsRequest> {
      yield* [...requests];
      for (let next = await source.next(); !next.done; next = await source.next()) {
        if (keeps) requests.push(next.value);
        yield next.value;
      }
    }
    let link = await routed.link();
    if (!link) {
      const handOver = routed.attempt();
      const change = { what: "an artifact", requests, replay: (to: Link) => to.forwardUpload(requests) };
      try {
        return await routed.change(
          () => this.local.addArtifacts(all()),
          () => change,
        );
      } catch (error) {
        link = await handOver(error);
      }
    }
    const response = await link.forwardUpload(all());
    if (this.verifier) await this.local.addArtifacts(all()).catch(() => {});
    return response;
  }

  async artifactStatus(request: proto.ArtifactStatusesRequest): Promise<object> {
    const link = await this.routedFor(request).link();
    return link?.forward(METHODS.artifactStatus, request) ?? this.local.artifactStatus(request);
  }

  /** Operations that began before the move may still be running here. */
  async interrupt(request: proto.InterruptRequest): Promise<object> {
    const here = this.local.interrupt(request);
    const there = await this.routedFor(request).moved?.link.forward(METHODS.interrupt, request);
    return there ? amended(there, proto.InterruptResponseSchema, here) : here;
  }

  getStatus(request: proto.GetStatusRequest): Answer {
    return this.routedFor(request).moved?.link.forward(METHODS.getStatus, request) ?? this.local.getStatus(request);
  }

  fetchErrorDetails(request: proto.FetchErrorDetailsRequest): Answer {
    const { open, moved } = this.routedFor(request);
    if (!moved || open.errors.has(request.errorId)) return this.local.fetchErrorDetails(request);
    return moved.link.forward(METHODS.fetchErrorDetails, request);
  }

  async cloneSession(request: proto.CloneSessionRequest): Promise<object> {
    const routed = this.routedFor(request);
    const clone = await routed.clone(() => this.sessions.clone(request, request.newSessionId || undefined));
    this.routed.set(clone.open, clone);
    this.verifier?.cloned(routed.open, clone.open);
    const { sessionId: newSessionId, serverSideSessionId: newServerSideSessionId } = clone.open.ids;
    return { ...routed.open.ids, newSessionId, newServerSideSessionId };
  }

  releaseSession(request: proto.ReleaseSessionRequest): Answer {
    return this.local.releaseSession(request);
  }

  /** Lets the upstream's errors reach the client unchanged. */
  failing(otherwise: Failed): Failed {
    return async (error, request) => (error instanceof UpstreamFailure ? error.status : otherwise(error, request));
  }

  /** For when the sessions have been closed. */
  async close(): Promise<VerifyReport | undefined> {
    await this.releases;
    this.surroundings.connection.close();
    return this.verifier?.report();
  }

  private routedFor(request: Request): RoutedSession {
    const open = this.sessions.obtain(request);
    const { sessionId, userContext, clientType } = request;
    const routed =
      this.routed.get(open) ?? new RoutedSession(open, { sessionId, userContext, clientType }, this.surroundings);
    this.routed.set(open, routed);
    return routed;
  }

  /** `changes` says what the call changes in its session, if anything. */
  private async eitherPlace(
    method: DescMethod,
    request: Request,
    here: () => Uint8Array | Promise<Uint8Array>,
    changes: string | undefined,
    gone?: AbortSignal,
  ): Promise<Uint8Array> {
    const routed = this.routedFor(request);
    let link = await routed.link();
    if (!link) {
      const handOver = routed.attempt();
      const replay = (to: Link) => to.forward(method, request);
      try {
        return await (changes ? routed.change(here, () => ({ what: changes, requests: [request], replay })) : here());
      } catch (error) {
        link = await handOver(error);
      }
    }
    return link.forward(method, request, gone);
  }

  private async executeHere(
    request: proto.ExecutePlanRequest,
    routed: RoutedSession,
    intent: Intent | undefined,
    gone: AbortSignal,
  ) {
    if (intent?.kind !== "state") return this.local.executePlan(request, gone);
    // A change is seen through even if its client hangs up, so that the journal has it.
    const never = new AbortController().signal;
    const toTheEnd = async () => {
      const responses: Uint8Array[] = [];
      for await (const response of this.local.executePlan(request, never)) responses.push(response);
      return responses;
    };
    return routed.change(toTheEnd, () => ({
      what: intent.what,
      requests: [request],
      replay: (link) => link.run(request.plan),
    }));
  }

  private abandonHere({ operationId = "" }: proto.ExecutePlanRequest, { open, handedOver }: RoutedSession): void {
    const operation = open.operations.find(operationId);
    if (operation) open.operations.release(operation);
    handedOver.set(operationId, true);
  }

  private linkOfOperation(request: Request & { operationId: string }): Link | undefined {
    const open = this.sessions.find(request);
    const routed = open && this.routedFor(request);
    const isHere = open?.operations.stateOf(request.operationId) && !routed?.handedOver.has(request.operationId);
    return isHere ? undefined : routed?.moved?.link;
  }

  private noteRun({ sessionId, operationId }: proto.ExecutePlanRequest, { moved }: RoutedSession): void {
    const place = moved ? "the upstream" : "Piezo";
    this.surroundings.log.write("debug", `Operation runs on ${place}`, {
      sessionId,
      operationId,
      reason: moved?.reason,
    });
  }
}
