import { analysisError, isUserError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { isDeterministic } from "../../functions/properties.ts";
import type { Expression } from "../../plan/expression.ts";
import type { MergeClause } from "../../plan/row-commands.ts";
import { someIn } from "../../plan/traverse.ts";
import { nameTerm, type Term } from "../../plan/unresolved-expression.ts";
import { quotedType } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { columnsOf, type Scope } from "../scope.ts";
import { type Names, namesOf } from "../terms/names.ts";
import { checkRowwise } from "../terms/placement.ts";
import { resolveTerm } from "../terms/resolve.ts";
import type { Assigned } from "./assignments.ts";
import { refuseSubqueries, resolveAssignment } from "./operands.ts";
import type { Target } from "./target.ts";

export interface Sides {
  readonly target: Target;
  readonly source: Scope;
  /** Whether the source may bring new columns and fields. */
  readonly evolves: boolean;
}

export interface ResolvedClause extends Pick<MergeClause, "when" | "action"> {
  readonly condition: Expression | undefined;
  readonly assigned: readonly Assigned[];
}

const CLAUSE_NAMES = { matched: "MATCHED", notMatched: "NOT_MATCHED", notMatchedBySource: "NOT_MATCHED_BY_SOURCE" };

/** The parser has checked this already, but not for a merge that the DataFrame API or Delta's has built. */
export function checkClauseOrder(clauses: readonly MergeClause[]): void {
  if (clauses.length === 0) throw analysisError("DELTA_MERGE_MISSING_WHEN", "A merge needs at least one WHEN clause.");
  const unreachable = clauses.find(
    ({ when, condition }, i) => !condition && clauses.findLastIndex((other) => other.when === when) > i,
  );
  if (!unreachable) return;
  const name = CLAUSE_NAMES[unreachable.when];
  const message = `Of several ${name.replaceAll("_", " ")} clauses, only the last may be without a condition.`;
  throw analysisError(`DELTA_NON_LAST_${name}_CLAUSE_OMIT_CONDITION`, message);
}

/** Delta has its own condition for a name that means nothing. */
function within<Result>(place: string, resolve: () => Result): Result {
  try {
    return resolve();
  } catch (error) {
    if (!isUserError(error) || !error.condition.startsWith("UNRESOLVED_COLUMN.")) throw error;
    throw analysisError("DELTA_MERGE_UNRESOLVED_EXPRESSION", `In ${place} of the merge: ${error.message}`);
  }
}

export function resolveCondition(term: Term, names: Names, place: string, notBoolean: string): Expression {
  const condition = within(place, () => resolveTerm(term, names));
  const refusal = (name: string, cause: string): Error =>
    analysisError(name, `In a merge, ${place} ${cause}: ${expressionText(condition)}.`);
  if (!isDeterministic(condition))
    throw refusal("DELTA_NON_DETERMINISTIC_FUNCTION_NOT_SUPPORTED", "must be deterministic");
  if (someIn(condition, ({ kind }) => kind === "aggregate"))
    throw refusal("DELTA_AGGREGATION_NOT_SUPPORTED", "cannot aggregate");
  refuseSubqueries(condition, place);
  checkRowwise(condition, place);
  if (condition.type.kind === "boolean") return condition;
  throw refusal(notBoolean, `must be a boolean, and is ${quotedType(condition.type)}`);
}

export function resolveClause(clause: MergeClause, sides: Sides, context: Context): ResolvedClause {
  const { when, action, assignments } = clause;
  const { target, source, evolves } = sides;
  const inputs = { matched: [target.scope, source], notMatched: [source], notMatchedBySource: [target.scope] }[when];
  const names = namesOf(context, ...inputs);
  const owners = evolves && when !== "notMatchedBySource" ? [target.scope, source] : [target.scope];
  const word = action.toUpperCase();
  const assigned = within(`the ${word} clause`, () =>
    assignments === "*"
      ? allFromSource(sides, when === "notMatchedBySource" ? undefined : source, context)
      : assignments.map((assignment) => resolveAssignment(assignment, owners, target.snapshot.schema.fields, names)),
  );
  const condition =
    clause.condition && resolveCondition(clause.condition, names, `the ${word} condition`, "CANNOT_UP_CAST_DATATYPE");
  return { when, action, condition, assigned };
}

/** Each of the target's columns, or under schema evolution each of the source's. */
function allFromSource({ target, evolves }: Sides, source: Scope | undefined, context: Context): Assigned[] {
  if (!source)
    throw analysisError(
      "DELTA_MERGE_UNRESOLVED_EXPRESSION",
      "A row that has no match in the source cannot be set from it.",
    );
  if (evolves) return columnsOf(source).map((value) => ({ path: [value.name], value, keepsOtherFields: true }));
  const names = namesOf(context, source);
  return columnsOf(target.scope).map(({ name }) => ({ path: [name], value: resolveTerm(nameTerm(name), names) }));
}
