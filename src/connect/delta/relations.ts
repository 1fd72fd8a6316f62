import type { Any } from "@bufbuild/protobuf/wkt";
import * as proto from "../../../gen/delta/connect/relations_pb.ts";
import type { Relation as ProtoRelation } from "../../../gen/spark/connect/relations_pb.ts";
import { notSupported } from "../../errors/error.ts";
import type { Command } from "../../plan/commands.ts";
import { type DeltaAction, deltaCommand } from "../../plan/delta-commands.ts";
import type { Assignment, MergeClause } from "../../plan/row-commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { rows, textFields } from "../../session/commands/context.ts";
import { runCommand } from "../../session/commands/run.ts";
import { parseColumnName, parseIdentifier } from "../../sql/parse.ts";
import { quoteIdentifier } from "../../types/names.ts";
import { assignmentFrom } from "../assignments.ts";
import type { Scope } from "../client-session.ts";
import { optionalTermFrom, termFrom } from "../expressions.ts";
import { invalidPlan, required, unserved } from "../invalid.ts";
import { columnsOf, typeFrom, typeFromText } from "../types.ts";
import { asOfFrom, known, targetFrom, unpacked } from "./messages.ts";

type Member = Exclude<proto.DeltaRelation["relationType"], { case: undefined }>;
type Translate = (relation: ProtoRelation | undefined) => Promise<Relation>;

const ONLY_READ: readonly Member["case"][] = ["scan", "describeHistory", "describeDetail", "isDeltaTable"];

/** Those that change a table run now, and stand for the rows that they give. */
export async function deltaRelationFrom(extension: Any, scope: Scope, translate: Translate): Promise<Relation> {
  const message = unpacked(extension, proto.DeltaRelationSchema);
  const { relationType: member } = message;
  if (member.case === undefined) throw unserved("Delta relation", member.case, message);
  known(member.value);
  if (scope.onlyAnalyzes && !ONLY_READ.includes(member.case)) {
    throw notSupported("analyzing a change to a Delta table without running it");
  }
  const result = await runCommand(scope.client.session, await commandFrom(member, scope, translate), scope.operation);
  return member.case === "convertToDelta" ? rows(textFields("value?"), [[convertedName(member.value, scope)]]) : result;
}

/** The name by which the client opens the table afterwards. */
function convertedName({ identifier }: proto.ConvertToDelta, { client: { session } }: Scope): string {
  const name = parseIdentifier(identifier);
  return session.catalog.lookup(name, session.config.settings) ? identifier : `delta.${quoteIdentifier(name[1])}`;
}

async function commandFrom(member: Member, scope: Scope, translate: Translate): Promise<Command> {
  const { case: name, value } = member;
  switch (name) {
    case "scan":
      return deltaCommand({ kind: "open", target: targetFrom(value.table) });
    case "isDeltaTable":
      return deltaCommand({ kind: "isTable", path: value.path });
    case "describeHistory":
      return deltaCommand({ kind: "history", target: targetFrom(value.table) });
    case "describeDetail":
      return deltaCommand({ kind: "detail", target: targetFrom(value.table) });
    case "convertToDelta":
      return deltaCommand(conversionFrom(value, scope));
    case "restoreTable": {
      const asOf = required(asOfFrom(value.versionOrTimestamp), "the version or the time to restore");
      return deltaCommand({ kind: "restore", target: targetFrom(value.table), asOf });
    }
    case "optimizeTable": {
      const target = targetFrom(value.table);
      const zOrderBy = value.zorderColumns.map(parseColumnName);
      return deltaCommand({ kind: "optimize", target, conditions: value.partitionFilters, zOrderBy, full: false });
    }
    case "deleteFromTable":
      return {
        kind: "delete",
        target: await translate(value.target),
        condition: optionalTermFrom(value.condition, scope),
      };
    case "updateTable":
      return {
        kind: "update",
        target: await translate(value.target),
        condition: optionalTermFrom(value.condition, scope),
        assignments: assignmentsFrom(value.assignments, scope),
      };
    case "mergeIntoTable":
      return {
        kind: "merge",
        target: await translate(value.target),
        source: await translate(value.source),
        condition: termFrom(value.condition, scope),
        clauses: [
          ...value.matchedActions.map((action) => clauseFrom(action, "matched", scope)),
          ...value.notMatchedActions.map((action) => clauseFrom(action, "notMatched", scope)),
          ...value.notMatchedBySourceActions.map((action) => clauseFrom(action, "notMatchedBySource", scope)),
        ],
        evolvesSchema: value.withSchemaEvolution ?? false,
      };
  }
}

function conversionFrom({ identifier, partitionSchema: member }: proto.ConvertToDelta, { client }: Scope): DeltaAction {
  const { settings } = client.session.config;
  const conversion = { kind: "convert", name: parseIdentifier(identifier), statistics: true } as const;
  if (member.case === undefined) return conversion;
  const schema =
    member.case === "partitionSchemaString" ? typeFromText(member.value, settings) : typeFrom(member.value, settings);
  return { ...conversion, partitionBy: columnsOf(schema) };
}

const assignmentsFrom = (assignments: readonly proto.Assignment[], scope: Scope): Assignment[] =>
  assignments.map(known).map(({ field, value }) => assignmentFrom(field, value, scope));

const ACTIONS = {
  deleteAction: "delete",
  updateAction: "update",
  updateStarAction: "update",
  insertAction: "insert",
  insertStarAction: "insert",
} as const;

function clauseFrom(clause: proto.MergeIntoTable_Action, when: MergeClause["when"], scope: Scope): MergeClause {
  const { actionType: member, condition } = clause;
  if (member.case === undefined) throw unserved("merge action", member.case, clause);
  known(clause);
  const body = known(member.value);
  const action = ACTIONS[member.case];
  const isStar = member.case.includes("Star");
  if ((action === "insert") !== (when === "notMatched") || (isStar && when === "notMatchedBySource")) {
    throw invalidPlan("ASSERTION_FAILURE", `A merge cannot ${action} such rows in that way.`);
  }
  const listed = "assignments" in body ? assignmentsFrom(body.assignments, scope) : [];
  return { when, action, condition: optionalTermFrom(condition, scope), assignments: isStar ? "*" : listed };
}
