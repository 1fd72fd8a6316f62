import type { MessageInitShape } from "@bufbuild/protobuf";
import type * as proto from "../../../gen/spark/connect/commands_pb.ts";
import { illegalArgumentError } from "../../errors/error.ts";
import { StreamManager } from "../../streaming/manager.ts";
import { withTotals } from "../../streaming/progress.ts";
import type { StreamEvent, StreamQuery } from "../../streaming/query.ts";
import type { Scope } from "../client-session.ts";
import { required, unserved } from "../invalid.ts";
import type { Reply } from "../results.ts";
import { waitFor } from "./waiting.ts";

type QueryResult = MessageInitShape<typeof proto.StreamingQueryCommandResultSchema>["resultType"];
type ManagerResult = MessageInitShape<typeof proto.StreamingQueryManagerCommandResultSchema>["resultType"];

export function streamsOf({ client }: Scope): StreamManager {
  client.streams ??= new StreamManager(client.session);
  return client.streams;
}

export async function controlQuery(command: proto.StreamingQueryCommand, scope: Scope): Promise<Reply["responseType"]> {
  const queryId = required(command.queryId, "the id of a stream");
  const query = streamsOf(scope).queries.get(queryId.runId);
  if (!query) throw illegalArgumentError("", `This session has no stream with the run id ${queryId.runId}.`);
  const resultType = await answerOf(command, query, scope);
  return { case: "streamingQueryCommandResult", value: { queryId, resultType } };
}

async function answerOf(
  request: proto.StreamingQueryCommand,
  query: StreamQuery,
  { client: { session }, operation: { signal } }: Scope,
): Promise<QueryResult> {
  const { case: name, value } = request.command;
  switch (name) {
    case "status": {
      const { message: statusMessage, ...flags } = query.status;
      return { case: name, value: { statusMessage, ...flags, isActive: query.isActive } };
    }
    case "lastProgress":
    case "recentProgress": {
      const wanted = query.recentProgress.slice(name === "lastProgress" ? -1 : 0);
      const hasTotals = session.isClassic || session.config.sparkMajor < 4;
      return {
        case: "recentProgress",
        value: {
          recentProgressJson: wanted.map((each) =>
            JSON.stringify({ ...query.names, ...(hasTotals ? withTotals(each) : each) }),
          ),
        },
      };
    }
    case "stop":
      await waitFor(query.stop(), signal);
      return undefined;
    case "processAllAvailable":
      await waitFor(query.processAllAvailable(), signal);
      return undefined;
    case "explain":
      return { case: name, value: { result: query.explain(value.extended) } };
    case "exception": {
      // Clients take what stands before the first colon for a class.
      const exceptionMessage = `org.apache.spark.sql.streaming.StreamingQueryException: ${query.failure?.text}`;
      return { case: name, value: query.failure ? { exceptionMessage, errorClass: "STREAM_FAILED" } : {} };
    }
    case "awaitTermination":
      await waitFor(query.ended, signal, value.timeoutMs);
      if (query.error) throw query.error;
      return { case: name, value: { terminated: !query.isActive } };
    case undefined:
      throw unserved("command to a stream", name, request);
  }
}

export async function controlManager(
  command: proto.StreamingQueryManagerCommand,
  scope: Scope,
): Promise<Reply["responseType"]> {
  const resultType = await managerAnswerOf(command, streamsOf(scope), scope.operation.signal);
  return { case: "streamingQueryManagerCommandResult", value: { resultType } };
}

const instanceOf = ({ names }: StreamQuery) => ({ id: names, name: names.name ?? undefined });

async function managerAnswerOf(
  request: proto.StreamingQueryManagerCommand,
  streams: StreamManager,
  signal: AbortSignal,
): Promise<ManagerResult> {
  const { case: name, value } = request.command;
  switch (name) {
    case "active":
      return { case: name, value: { activeQueries: streams.active.map(instanceOf) } };
    case "getQuery": {
      const query = streams.active.find(({ names }) => names.id === value);
      return query && { case: "query", value: instanceOf(query) };
    }
    case "awaitAnyTermination":
      if (!streams.lastEnded) await anyEnd(streams, signal, value.timeoutMs);
      if (streams.lastEnded?.error) throw streams.lastEnded.error;
      return { case: name, value: { terminated: streams.lastEnded !== undefined } };
    case "resetTerminated":
      streams.lastEnded = undefined;
      return { case: name, value: true };
    default:
      throw unserved("command for listeners that run on the server,", name, request);
  }
}

async function anyEnd({ listeners }: StreamManager, signal: AbortSignal, timeout: bigint | undefined): Promise<void> {
  let listener = (_event: StreamEvent): void => {};
  const ended = new Promise<void>((resolve) => {
    listener = ({ kind }) => kind === "terminated" && resolve();
  });
  listeners.add(listener);
  await waitFor(ended, signal, timeout).finally(() => listeners.delete(listener));
}
