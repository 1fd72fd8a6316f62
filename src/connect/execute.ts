import type { ExecutePlanRequest } from "../../gen/spark/connect/base_pb.ts";
import { ACCUMULATOR_UPDATES, type ObservedMetrics } from "../executor/context.ts";
import { observeRuns } from "../session/runs.ts";
import type { ClientSession, Scope } from "./client-session.ts";
import { carryOut } from "./commands.ts";
import { literalToProto } from "./literals.ts";
import { withProgress } from "./progress.ts";
import { relationFrom } from "./relations.ts";
import { type Reply, resultReplies } from "./results.ts";
import { workOf } from "./wire.ts";

export const isReattachable = ({ requestOptions }: ExecutePlanRequest): boolean =>
  requestOptions.some(({ requestOption: option }) => option.case === "reattachOptions" && option.value.reattachable);

const chunkingOf = ({ requestOptions }: ExecutePlanRequest) =>
  requestOptions.flatMap(({ requestOption: option }) =>
    option.case === "resultChunkingOptions" ? [option.value] : [],
  )[0];

/** Runs a query or a command, as fast as its replies are taken. */
export function executePlan(
  request: ExecutePlanRequest,
  client: ClientSession,
  signal: AbortSignal,
): AsyncGenerator<Reply> {
  return withProgress(replies(request, client, signal), { client, signal });
}

async function* replies(
  request: ExecutePlanRequest,
  client: ClientSession,
  signal: AbortSignal,
): AsyncGenerator<Reply> {
  const observed = new Map<string, ObservedMetrics>();
  const updates: ObservedMetrics[] = [];
  observeRuns(signal, (metrics) => {
    if (metrics.name === ACCUMULATOR_UPDATES) updates.push(metrics);
    else observed.set(metrics.name, metrics);
  });
  const scope: Scope = { client, signal };
  const work = await workOf(request.plan);
  if (work.case === "command") {
    const responseType = await carryOut(work.value, scope);
    if (responseType) yield { responseType };
  } else {
    const { session } = client;
    const plan = await session.analyzeToCollect(await relationFrom(work.value, scope), signal);
    const { timeZone, arrowLargeTypes: largeTypes } = session.config.settings;
    const format = { fields: plan.output, timeZone, largeTypes, chunking: chunkingOf(request) };
    yield* resultReplies(session.execute(plan, signal), format);
  }
  const observedMetrics = [...observed.values(), ...updates].map(metricsToProto);
  if (isReattachable(request)) yield { observedMetrics, responseType: { case: "resultComplete", value: {} } };
  else if (observedMetrics.length) yield { observedMetrics };
}

function metricsToProto({ name, planId, fields, values }: ObservedMetrics) {
  return {
    name,
    planId: BigInt(planId ?? -1),
    keys: fields.map((field) => field.name),
    values: values.map((value, i) => literalToProto(value, fields[i].type)),
  };
}
