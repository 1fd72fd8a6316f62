import * as proto from "../../../gen/spark/connect/commands_pb.ts";
import type { StreamEvent } from "../../streaming/query.ts";
import type { ClientSession, Scope } from "../client-session.ts";
import { unserved } from "../invalid.ts";
import type { Reply } from "../results.ts";
import { streamsOf } from "./control.ts";
import { Bell } from "./waiting.ts";

const EVENT_TYPES = {
  progress: proto.StreamingQueryEventType.QUERY_PROGRESS_EVENT,
  idle: proto.StreamingQueryEventType.QUERY_IDLE_EVENT,
  terminated: proto.StreamingQueryEventType.QUERY_TERMINATED_EVENT,
};

/** As on Spark, a listener that falls this far behind loses events. */
const MOST_WAITING = 10_000;

/** How to end each session's open feed. */
const feeds = new WeakMap<ClientSession, () => void>();

/** The client runs its listeners itself. It opens one feed of events for all of them, and ends it with another command. */
export async function* listenerReplies(
  request: proto.StreamingQueryListenerBusCommand,
  scope: Scope,
): AsyncGenerator<Reply> {
  const { case: name } = request.command;
  if (name === undefined) throw unserved("command for listeners", name, request);
  feeds.get(scope.client)?.();
  if (name === "removeListenerBusListener") return;
  const { listeners } = streamsOf(scope);
  const waiting: StreamEvent[] = [];
  const bell = new Bell();
  const listener = (event: StreamEvent): void => {
    if (waiting.length < MOST_WAITING) waiting.push(event);
    bell.ring();
  };
  listeners.add(listener);
  feeds.set(scope.client, () => {
    listeners.delete(listener);
    bell.ring();
  });
  try {
    yield { responseType: { case: "streamingQueryListenerEventsResult", value: { listenerBusListenerAdded: true } } };
    while (waiting.length > 0 || listeners.has(listener)) {
      if (waiting.length === 0) await bell.next(scope.operation.signal);
      const events = waiting
        .splice(0)
        .map(({ kind, body }) => ({ eventType: EVENT_TYPES[kind], eventJson: JSON.stringify(body) }));
      yield { responseType: { case: "streamingQueryListenerEventsResult", value: { events } } };
    }
  } finally {
    listeners.delete(listener);
  }
}
