import { fromBinary } from "@bufbuild/protobuf";
import * as proto from "../../gen/spark/connect/base_pb.ts";
import { relationFrom } from "../connect/relations.ts";
import { workOf } from "../connect/wire.ts";
import type { OperationContext } from "../executor/operation-context.ts";
import { amended } from "./amend.ts";
import { inputBytes, partsOfPlan } from "./plans.ts";
import type { RoutedSession } from "./routed-session.ts";

/** Adds to the text of `explain()` where the query runs, and why. Explaining a large query moves nothing. */
export async function withPlace(
  response: Uint8Array,
  { plan }: proto.AnalyzePlanRequest_Explain,
  routed: RoutedSession,
  upstream: string,
  operation: OperationContext,
): Promise<Uint8Array> {
  const { result } = fromBinary(proto.AnalyzePlanResponseSchema, response);
  if (result.case !== "explain") return response;
  const place = routed.moved
    ? `On the upstream, ${upstream}. The session moved there because ${routed.moved.reason}.`
    : await localPlace(plan, routed, upstream, operation);
  const explainString = `${result.value.explainString.trimEnd()}\n\n== Where It Runs ==\n${place}\n`;
  return amended(response, proto.AnalyzePlanResponseSchema, { result: { case: "explain", value: { explainString } } });
}

async function localPlace(
  plan: proto.Plan | undefined,
  routed: RoutedSession,
  upstream: string,
  operation: OperationContext,
) {
  if (routed.route === "local") return "On Piezo, because the session's route is local.";
  const { client } = routed.open;
  const work = await workOf(plan);
  const relation = await relationFrom(work.case === "root" ? work.value : undefined, { client, operation });
  const problem = routed.sizeProblem(inputBytes(partsOfPlan(await client.session.analyze(relation, operation))));
  if (problem) return `Running it will move the session to the upstream, ${upstream}, because ${problem.message}.`;
  return "On Piezo, because nothing in the session has needed the upstream.";
}
