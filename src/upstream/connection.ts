import { once } from "node:events";
import type { DescMethod } from "@bufbuild/protobuf";
import { Client, credentials, Metadata, type ServiceError, type StatusObject, status } from "@grpc/grpc-js";
import { type PiezoError, sparkError } from "../errors/error.ts";
import type { Address } from "./options.ts";

const CONNECT_MILLISECONDS = 3000;
export const UNAVAILABLE = "PIEZO_UPSTREAM_UNAVAILABLE";
export const DETAILS_TRAILER = "grpc-status-details-bin";

/** An error that the upstream meant for the client, and that goes to it as it came. */
export class UpstreamFailure extends Error {
  constructor(readonly status: StatusObject) {
    super(status.details);
  }
}

const pathOf = ({ parent, name }: DescMethod): string => `/${parent.typeName}/${name}`;
const unchanged = (bytes: Buffer): Buffer => bytes;

/** gRPC calls to the upstream, in plain bytes. They carry its own credentials, and nothing of the client's headers. */
export class Connection {
  readonly name: string;
  private readonly client: Client;

  constructor(private readonly address: Address) {
    this.name = `sc://${address.target}`;
    this.client = new Client(address.target, address.tls ? credentials.createSsl() : credentials.createInsecure(), {
      "grpc.max_receive_message_length": -1,
      "grpc.max_send_message_length": -1,
      "grpc-node.max_session_memory": Number.MAX_SAFE_INTEGER,
      // The default of 64 KiB makes a large result wait for a round trip at every step.
      "grpc-node.flow_control_window": 8 * 2 ** 20,
      "grpc.initial_reconnect_backoff_ms": 200,
      "grpc.max_reconnect_backoff_ms": 1000,
      // Spark hangs up on a client that pings more often than this.
      "grpc.keepalive_time_ms": 300_000,
      "grpc.enable_channelz": 0,
      "grpc.enable_http_proxy": Number(!address.isLocal),
    });
  }

  async unary(method: DescMethod, request: Buffer, gone?: AbortSignal): Promise<Buffer> {
    await this.ready(gone);
    const { response, settle } = this.pending();
    const call = this.client.makeUnaryRequest(pathOf(method), unchanged, unchanged, request, this.headers(), settle);
    return response.finally(cancelWhen(gone, call));
  }

  /** Reads only as fast as it is read, so a slow client holds the upstream back. */
  async *stream(method: DescMethod, request: Buffer, gone?: AbortSignal): AsyncGenerator<Buffer> {
    await this.ready(gone);
    const call = this.client.makeServerStreamRequest(pathOf(method), unchanged, unchanged, request, this.headers());
    // Cancelling raises an error, by when nobody is reading.
    call.on("error", () => {});
    const release = cancelWhen(gone, call);
    try {
      yield* call;
    } catch (error) {
      throw gone?.aborted ? gone.reason : this.failure(error as ServiceError);
    } finally {
      release();
      call.cancel();
    }
  }

  async upload(method: DescMethod, requests: AsyncIterable<Buffer>): Promise<Buffer> {
    await this.ready();
    const { response, settle } = this.pending();
    const call = this.client.makeClientStreamRequest(pathOf(method), unchanged, unchanged, this.headers(), settle);
    response.catch(() => {});
    try {
      for await (const request of requests) {
        if (!call.write(request)) await Promise.race([once(call, "drain"), response]);
      }
    } catch (error) {
      call.cancel();
      throw error;
    }
    call.end();
    return response;
  }

  close(): void {
    this.client.close();
  }

  private async ready(gone?: AbortSignal): Promise<void> {
    await new Promise<void>((resolve, reject) => {
      this.client.waitForReady(Date.now() + CONNECT_MILLISECONDS, (error) => {
        if (error) reject(this.unavailable(`does not answer${this.address.tls ? " over TLS" : ""}`));
        else resolve();
      });
    });
    gone?.throwIfAborted();
  }

  private headers(): Metadata {
    const metadata = new Metadata();
    for (const [name, value] of this.address.headers) metadata.set(name, value);
    return metadata;
  }

  private pending() {
    let settle = (_error: ServiceError | null, _response?: Buffer): void => {};
    const response = new Promise<Buffer>((resolve, reject) => {
      settle = (error, bytes) => (error ? reject(this.failure(error)) : resolve(bytes as Buffer));
    });
    return { response, settle };
  }

  /** A failure of the connection becomes our own error, since clients would retry its status for ten minutes. */
  private failure({ code, details, metadata: trailers }: ServiceError): Error {
    if (code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED) {
      return this.unavailable("refused Piezo's credentials. Check the token in --upstream");
    }
    const [described] = trailers?.get(DETAILS_TRAILER) ?? [];
    if (!described && code !== status.UNKNOWN) return this.unavailable(`failed during the call (${details})`);
    const metadata = new Metadata();
    if (described) metadata.set(DETAILS_TRAILER, described);
    return new UpstreamFailure({ code, details, metadata });
  }

  private unavailable(problem: string): PiezoError {
    return sparkError(UNAVAILABLE, `The upstream Spark at ${this.name} ${problem}.`);
  }
}

/** Gives the function that stops watching. */
function cancelWhen(gone: AbortSignal | undefined, call: { cancel(): void }): () => void {
  const cancel = (): void => call.cancel();
  gone?.addEventListener("abort", cancel);
  return () => gone?.removeEventListener("abort", cancel);
}
