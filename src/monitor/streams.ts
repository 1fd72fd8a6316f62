import { withoutSecrets } from "../errors/secrets.ts";
import type { Sessions } from "../server/sessions.ts";
import type { StreamQuery } from "../streaming/query.ts";
import type { BatchView, StreamSummary } from "./views.ts";

const queriesOf = (sessions: Sessions): StreamQuery[] =>
  sessions.all.flatMap(({ client }) => [...(client.streams?.queries.values() ?? [])]);

/** Those of the open sessions, the newest first. */
export function streamSummaries(sessions: Sessions): StreamSummary[] {
  const summaries = queriesOf(sessions).map(
    ({ names, started, isActive, status, failure, recentProgress }): StreamSummary => {
      const last = recentProgress.at(-1);
      const route =
        last && `${last.sources.map(({ description }) => description).join(", ")} › ${last.sink.description}`;
      return {
        runId: names.runId,
        title: names.name ?? `Stream ${names.id.slice(0, 8)}`,
        route: route && withoutSecrets(route),
        state: isActive ? "running" : failure ? "failed" : "succeeded",
        status: withoutSecrets(failure?.text ?? status.message),
        startedAt: started,
        batches: (recentProgress.findLast(hasRun)?.batchId ?? -1) + 1,
        watermark: last?.eventTime.watermark,
      };
    },
  );
  return summaries.sort((a, b) => b.startedAt - a.startedAt);
}

const hasRun = ({ durationMs }: StreamQuery["recentProgress"][number]): boolean => "addBatch" in durationMs;

const total = (counts: readonly number[]): number => counts.reduce((sum, count) => sum + count, 0);

/** The latest first. */
export function batchesOf(sessions: Sessions, runId: string | null): BatchView[] {
  const reports = queriesOf(sessions).find((query) => query.runId === runId)?.recentProgress ?? [];
  return reports
    .filter(hasRun)
    .reverse()
    .map(({ batchId, timestamp, batchDuration, sources, sink, stateOperators, eventTime }) => ({
      id: batchId,
      startedAt: Date.parse(timestamp),
      milliseconds: batchDuration,
      inputRows: total(sources.map(({ numInputRows }) => numInputRows)),
      outputRows: sink.numOutputRows < 0 ? undefined : sink.numOutputRows,
      stateRows: total(stateOperators.map(({ numRowsTotal }) => numRowsTotal)),
      lateRows: total(stateOperators.map(({ numRowsDroppedByWatermark }) => numRowsDroppedByWatermark)),
      watermark: eventTime.watermark,
    }));
}
