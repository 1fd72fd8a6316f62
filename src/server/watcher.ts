import type { ExecutePlanRequest } from "../../gen/spark/connect/base_pb.ts";
import type { Reply } from "../connect/results.ts";
import type { OperationContext } from "../executor/operation-context.ts";
import type { OpenSession } from "./sessions.ts";

export interface Execution {
  readonly request: ExecutePlanRequest;
  readonly operationId: string;
  readonly session: OpenSession;
}

/** Stands between operations and their clients. A server that nobody watches has none. */
export interface Watcher {
  local(execution: Execution, operation: OperationContext, replies: AsyncIterable<Reply>): AsyncIterable<Reply>;
  forwarded?(execution: Execution, reason: string, responses: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
}
