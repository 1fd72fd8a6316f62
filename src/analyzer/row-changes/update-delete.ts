import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { isDeterministic } from "../../functions/properties.ts";
import { filter, literal } from "../../plan/build.ts";
import type { Delete, Update } from "../../plan/row-commands.ts";
import { INT } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { columnsOf } from "../scope.ts";
import { namesOf } from "../terms/names.ts";
import { checkCondition, checkSubqueries } from "../terms/placement.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { updatedRow } from "./assignments.ts";
import { type Changes, changesOver, conversionFor } from "./changes.ts";
import { refuseSubqueries, resolveAssignment } from "./operands.ts";
import type { Target } from "./target.ts";

export function analyzeUpdateOrDelete(command: Update | Delete, target: Target, context: Context): Changes {
  const { kind: action } = command;
  const { scope, snapshot } = target;
  const { fields } = snapshot.schema;
  const names = namesOf(context, scope);
  const assignments = action === "update" ? command.assignments : [];
  const assigned = assignments.map((assignment) => resolveAssignment(assignment, [scope], fields, names));
  const condition = command.condition && checkCondition(resolveTerm(command.condition, names), "WHERE");
  const demands = condition ? [condition] : [];
  const allowsExists = action === "delete" && snapshot.log.flag("delete.allowExistsSubquery", false);
  if (condition) refuseSubqueries(condition, `the condition of ${action.toUpperCase()}`, allowsExists);
  for (const { value } of assigned) checkSubqueries(value, "SET");
  const random = [...demands, ...assigned.map(({ value }) => value)].find((each) => !isDeterministic(each));
  if (random) {
    const message = `Delta's ${action.toUpperCase()} takes only deterministic expressions, and ${expressionText(random)} is none. MERGE allows it in a value.`;
    throw analysisError("INVALID_NON_DETERMINISTIC_EXPRESSIONS", message);
  }
  const how = conversionFor(target, false, context);
  const values = action === "update" ? updatedRow(fields, columnsOf(scope), assigned, how) : undefined;
  const clauses = [{ when: "matched", action, values }] as const;
  const rows = condition ? filter(scope.plan, condition) : scope.plan;
  return changesOver(rows, literal(INT, 0), { target, fields, condition, clauses, demands }, how);
}
