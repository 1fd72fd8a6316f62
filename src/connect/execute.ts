import type { ExecutePlanRequest } from "../../gen/spark/connect/base_pb.ts";
import type { OperationContext } from "../executor/operation-context.ts";
import { ACCUMULATOR_UPDATES, type ObservedMetrics, type Run } from "../executor/operation-context.ts";
import type { ClientSession, Scope } from "./client-session.ts";
import { carryOut } from "./commands.ts";
import { clientErrorOf, errorDetails } from "./errors.ts";
import { literalToProto } from "./literals.ts";
import { operatorMetrics } from "./metrics.ts";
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
  operation: OperationContext,
): AsyncGenerator<Reply> {
  return withProgress(replies(request, client, operation), { client, operation });
}

async function* replies(
  request: ExecutePlanRequest,
  client: ClientSession,
  operation: OperationContext,
): AsyncGenerator<Reply> {
  const observed = new Map<string, ObservedMetrics>();
  const updates: ObservedMetrics[] = [];
  operation.watchMetrics((metrics) => {
    if (metrics.name === ACCUMULATOR_UPDATES) updates.push(metrics);
    else observed.set(metrics.name, metrics);
  });
  const scope: Scope = { client, operation };
  let run: Run | undefined;
  const work = await workOf(request.plan);
  if (work.case === "command" && work.value.commandType.case === "streamingQueryListenerBusCommand") {
    yield* (await import("./streams/listeners.ts")).listenerReplies(work.value.commandType.value, scope);
  } else if (work.case === "command") {
    const responseType = await carryOut(work.value, scope);
    if (responseType) yield { responseType };
  } else {
    const { session } = client;
    const isForPandas = client.pandasQueries > 0;
    if (isForPandas) client.pandasQueries--;
    const plan = await session.analyzeToCollect(await relationFrom(work.value, scope), operation);
    const largeTypes = session.config.settings.arrowLargeTypes;
    const format = {
      fields: plan.output,
      timeZone: client.arrowZone,
      largeTypes,
      isClassic: Boolean(session.application),
      chunking: chunkingOf(request),
    };
    // Classic PySpark and the 3.5 client have no `executionInfo`. In pandas' `attrs`, metrics make `to_parquet` fail.
    const wantsMetrics = !session.isClassic && session.config.sparkMajor >= 4 && !isForPandas;
    if (wantsMetrics) operation.watchRuns((begun) => (run = begun));
    yield* resultReplies(session.execute(plan, operation), format);
  }
  const observedMetrics = await Promise.all(
    [...observed.values(), ...updates].map((each) => metricsToProto(each, request.clientType ?? "")),
  );
  const metrics = run && operatorMetrics(run);
  if (isReattachable(request)) yield { observedMetrics, metrics, responseType: { case: "resultComplete", value: {} } };
  else if (observedMetrics.length || metrics) yield { observedMetrics, metrics };
}

async function metricsToProto({ name, planId, fields, values, failure }: ObservedMetrics, clientType: string) {
  return {
    ...(failure && errorDetails(await clientErrorOf(failure, clientType))),
    name,
    planId: BigInt(planId ?? -1),
    keys: fields.map((field) => field.name),
    values: values.map((value, i) => literalToProto(value, fields[i].type)),
  };
}
