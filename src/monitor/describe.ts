import type { Command } from "../../gen/spark/connect/commands_pb.ts";
import type { Expression } from "../../gen/spark/connect/expressions_pb.ts";
import { type Relation, SetOperation_SetOpType } from "../../gen/spark/connect/relations_pb.ts";
import { spelledOut } from "../connect/classic.ts";
import { withoutSecrets } from "../errors/secrets.ts";
import type { Execution } from "../server/watcher.ts";

const LONGEST_TEXT = 2000;
const MOST_STEPS = 6;

/** The protocol's names, where the DataFrame method has another. */
const METHODS = new Map(
  Object.entries({
    showString: "show",
    htmlString: "display",
    project: "select",
    aggregate: "groupBy",
    withColumns: "withColumn",
    withColumnsRenamed: "withColumnRenamed",
    subqueryAlias: "alias",
    deduplicate: "distinct",
    localRelation: "createDataFrame",
    cachedLocalRelation: "createDataFrame",
    chunkedCachedLocalRelation: "createDataFrame",
    cachedRemoteRelation: "checkpoint",
    writeOperation: "write",
    writeOperationV2: "writeTo",
    createDataframeView: "createTempView",
  }),
);

export const shortened = (text: string, longest = LONGEST_TEXT): string =>
  // Joined anew, because a slice would keep the whole text in memory.
  text.length > longest ? [...text.slice(0, longest - 1).toWellFormed(), "…"].join("") : text;

function inputOf(body: object | undefined, { client }: Execution["session"]): Relation | undefined {
  const { input, root } = (body ?? {}) as { input?: Relation; root?: Relation };
  const relation = input ?? root;
  return relation && spelledOut(relation, client);
}

type Member = Relation["relType"] | Command["commandType"];

function methodOf(name: string, member: Member): string {
  if (member.case === "setOp") return SetOperation_SetOpType[member.value.setOpType]?.toLowerCase() ?? name;
  if (member.case === "aggregate" && member.value.groupingExpressions.length === 0) return "agg";
  return METHODS.get(name) ?? name;
}

/** The request's last steps, the earliest first, back to a source or a join. */
function stepsOf(last: Member, session: Execution["session"]): string[] {
  const steps: string[] = [];
  for (let member: Member | undefined = last; member?.case; member = inputOf(member.value, session)?.relType) {
    if (member.case === "sql") return [member.value.query.trim(), ...steps];
    if (steps.length === MOST_STEPS) return ["…", ...steps];
    if (member.case === "sqlCommand" && !member.value.input) return [member.value.sql.trim()];
    if (member.case !== "sqlCommand" && member.case !== "withRelations") steps.unshift(methodOf(member.case, member));
  }
  return steps;
}

export function titleOf({ request, session }: Execution): string {
  const work = request.plan?.opType;
  if (work?.case !== "root" && work?.case !== "command") return "a large DataFrame";
  const last = work.case === "root" ? spelledOut(work.value, session.client).relType : work.value.commandType;
  return withoutSecrets(shortened(stepsOf(last, session).join(" › ")));
}

/** `spark.sql` sends a query once just to learn that it is not a command, and again for its rows. */
export function onlyAsksForFrame(execution: Execution): boolean {
  const work = execution.request.plan?.opType;
  return (
    work?.case === "command" &&
    work.value.commandType.case === "sqlCommand" &&
    /^(select|with|from|values|table|\()/i.test(titleOf(execution))
  );
}

/** The conditions of the request's last steps, the latest first. */
export function conditionsOf({ request, session }: Execution): Expression[] {
  const work = request.plan?.opType;
  const conditions: (Expression | undefined)[] = [];
  let relation = work?.case === "root" ? spelledOut(work.value, session.client) : undefined;
  if (work?.case === "command") relation = inputOf(work.value.commandType.value, session);
  for (; relation; relation = inputOf(relation.relType.value, session)) {
    const { case: name, value } = relation.relType;
    if (name === "join" || name === "filter") conditions.push(name === "join" ? value.joinCondition : value.condition);
  }
  return conditions.filter((condition) => condition !== undefined);
}
