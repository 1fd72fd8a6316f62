import type { MergeIntoTableCommand } from "../../gen/spark/connect/commands_pb.ts";
import * as proto from "../../gen/spark/connect/expressions_pb.ts";
import { sparkError } from "../errors/error.ts";
import type { Merge, MergeClause } from "../plan/row-commands.ts";
import { parseIdentifier } from "../sql/parse.ts";
import { assignmentFrom } from "./assignments.ts";
import type { Scope } from "./client-session.ts";
import { optionalTermFrom, termFrom } from "./expressions.ts";
import { invalidPlan, meaningOf, requireKnownFields } from "./invalid.ts";
import { relationFrom } from "./relations.ts";

const ACTIONS = {
  [proto.MergeAction_ActionType.DELETE]: { action: "delete", isStar: false },
  [proto.MergeAction_ActionType.INSERT]: { action: "insert", isStar: false },
  [proto.MergeAction_ActionType.INSERT_STAR]: { action: "insert", isStar: true },
  [proto.MergeAction_ActionType.UPDATE]: { action: "update", isStar: false },
  [proto.MergeAction_ActionType.UPDATE_STAR]: { action: "update", isStar: true },
} as const;

/** `df.mergeInto`. */
export async function mergeFrom(command: MergeIntoTableCommand, scope: Scope): Promise<Merge> {
  const clauses = [
    ...command.matchActions.map((action) => clauseFrom(action, "matched", scope)),
    ...command.notMatchedActions.map((action) => clauseFrom(action, "notMatched", scope)),
    ...command.notMatchedBySourceActions.map((action) => clauseFrom(action, "notMatchedBySource", scope)),
  ];
  if (clauses.length === 0) {
    throw sparkError(
      "NO_MERGE_ACTION_SPECIFIED",
      "A merge needs whenMatched, whenNotMatched or whenNotMatchedBySource.",
    );
  }
  return {
    kind: "merge",
    target: { kind: "table", name: parseIdentifier(command.targetTableName) },
    source: await relationFrom(command.sourceTablePlan, scope),
    condition: termFrom(command.mergeCondition, scope),
    clauses,
    evolvesSchema: command.withSchemaEvolution,
  };
}

function clauseFrom({ exprType: member }: proto.Expression, when: MergeClause["when"], scope: Scope): MergeClause {
  if (member.case !== "mergeAction") throw invalidPlan("ASSERTION_FAILURE", "A merge's clause must be a merge action.");
  requireKnownFields(member.value);
  const { actionType, condition, assignments } = member.value;
  const { action, isStar } = meaningOf(ACTIONS, actionType, "merge action");
  if ((action === "insert") !== (when === "notMatched")) {
    throw invalidPlan("ASSERTION_FAILURE", "A merge inserts the source's unmatched rows, and only those.");
  }
  return {
    when,
    condition: optionalTermFrom(condition, scope),
    action,
    assignments: isStar ? "*" : assignments.map(({ key, value }) => assignmentFrom(key, value, scope)),
  };
}
