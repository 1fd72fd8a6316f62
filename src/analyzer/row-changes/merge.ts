import { notSupported } from "../../errors/error.ts";
import { keepColumns, literal } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Join, JoinType, Plan } from "../../plan/resolved.ts";
import type { Merge, MergeClause } from "../../plan/row-commands.ts";
import { columnsIn } from "../../plan/traverse.ts";
import { BOOLEAN, INT } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { acrossSelfJoin } from "../names/bound-columns.ts";
import { analyzeRelation } from "../relations/dispatch.ts";
import { asNullableColumn, joinOutput } from "../relations/join-output.ts";
import { columnsOf, extend, type Scope } from "../scope.ts";
import { supply } from "../supply.ts";
import { namesOf } from "../terms/names.ts";
import { insertedRow, updatedRow } from "./assignments.ts";
import { type Changes, type Clause, changesOver, conversionFor, NO_CLAUSE } from "./changes.ts";
import { evolvedFields } from "./evolution.ts";
import { checkClauseOrder, resolveClause, resolveCondition } from "./merge-clauses.ts";
import type { Target } from "./target.ts";

const NEEDED_SETTINGS = ["merge.preserveNullSourceStructs", "merge.preserveNullSourceStructs.updateStar"];

/** The side of a merge's join that its source is on. */
export const sourceSideOf = ({ type }: Join): "left" | "right" => (type === "anti" ? "left" : "right");

/** A merge is one join, which keeps the unmatched rows of a side only if it has a clause for them. */
export function analyzeMerge(command: Merge, target: Target, context: Context): Changes {
  const { scope, snapshot } = target;
  const { log } = snapshot;
  const source = analyzeRelation(command.source, context);
  checkClauseOrder(command.clauses);
  const unset = NEEDED_SETTINGS.find((name) => !log.flag(name, true));
  if (unset) throw notSupported(`spark.databricks.delta.${unset}=false`);
  const evolves = command.evolvesSchema || log.flag("schema.autoMerge.enabled", false);
  const condition = resolveCondition(
    acrossSelfJoin(command.condition, scope, source, context),
    namesOf(context, scope, source),
    "the search condition",
    "JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE",
  );
  const resolved = command.clauses.map((clause) => resolveClause(clause, { target, source, evolves }, context));
  const taken = resolved.flatMap(({ when, assigned }) => (when === "notMatchedBySource" ? [] : assigned));
  const fields = evolves ? evolvedFields(snapshot, columnsOf(source), taken) : snapshot.schema.fields;
  const how = conversionFor(target, evolves, context);
  const clauses = resolved.map(({ assigned, ...clause }): Clause => {
    if (clause.action === "delete") return clause;
    const isInsert = clause.action === "insert";
    const values = isInsert ? insertedRow(fields, assigned, how) : updatedRow(fields, columnsOf(scope), assigned, how);
    return { ...clause, values };
  });
  const operands = [condition, ...clauses.flatMap(({ condition, values = [] }) => [condition, ...values])];
  const { plan: right, marker } = markedSource(source, scope.plan, operands);
  const type = joinTypeFor(clauses);
  const sides = type === "anti" ? { left: right, right: scope.plan } : { left: scope.plan, right };
  const join: Join = {
    kind: "join",
    type,
    ...sides,
    condition,
    correlated: [],
    output: joinOutput(type, sides.left, sides.right),
  };
  const number = clauseNumber(clauses, type, target.file, marker, context);
  const demands = demandsOf(condition, clauses, scope.plan, context);
  return changesOver(join, number, { target, fields, condition, clauses, demands }, how);
}

const hasClauseFor = (clauses: readonly Clause[], when: MergeClause["when"]): boolean =>
  clauses.some((clause) => clause.when === when);

function joinTypeFor(clauses: readonly Clause[]): JoinType {
  const inserts = hasClauseFor(clauses, "notMatched");
  if (hasClauseFor(clauses, "notMatchedBySource")) return inserts ? "full" : "left";
  if (!inserts) return "inner";
  return hasClauseFor(clauses, "matched") ? "right" : "anti";
}

/** Just the columns that the merge reads, and one that is NULL only where the join pads the source. */
function markedSource(
  source: Scope,
  target: Plan,
  operands: readonly (Expression | undefined)[],
): { plan: Plan; marker: Column } {
  const read = new Map<number, Column>();
  for (const operand of operands) if (operand) columnsIn(operand, read);
  for (const { id } of target.output) read.delete(id);
  const supplied = supply(source.plan, [...read.values()]);
  const needed = keepColumns(
    supplied,
    supplied.output.filter(({ id }) => read.has(id)),
  );
  const { plan, columns } = extend(needed, [{ name: "_source_row", expression: literal(BOOLEAN, true) }]);
  return { plan, marker: columns[0] };
}

function clauseNumber(
  clauses: readonly Clause[],
  type: JoinType,
  ofTarget: Column,
  ofSource: Column,
  { resolver: { call } }: Context,
): Expression {
  const firstThatApplies = (when: MergeClause["when"], otherwise: number | null): Expression =>
    clauses.reduceRight<Expression>(
      (later, { condition, ...clause }, number) => {
        if (clause.when !== when) return later;
        return condition ? call("if", condition, literal(INT, number), later) : literal(INT, number);
      },
      literal(INT, otherwise),
    );
  if (type === "anti") return firstThatApplies("notMatched", null);
  const unmatched = (when: MergeClause["when"], missing: Column): Expression[] =>
    hasClauseFor(clauses, when) ? [call("isnull", asNullableColumn(missing)), firstThatApplies(when, null)] : [];
  const branches = [...unmatched("notMatched", ofTarget), ...unmatched("notMatchedBySource", ofSource)];
  const matched = firstThatApplies("matched", NO_CLAUSE);
  return branches.length > 0 ? call("when", ...branches, matched) : matched;
}

function demandsOf(condition: Expression, clauses: readonly Clause[], target: Plan, context: Context): Expression[] {
  if (hasClauseFor(clauses, "notMatchedBySource")) return [];
  const { call } = context.resolver;
  const ids = new Set(target.output.map(({ id }) => id));
  const onTarget = (node: Expression | undefined): Expression[] => {
    if (node?.kind === "call" && node.name === "and") return node.args.flatMap(onTarget);
    return node && [...columnsIn(node).keys()].every((id) => ids.has(id)) ? [node] : [];
  };
  const alternatives = clauses.map((clause) => (clause.when === "matched" ? onTarget(clause.condition) : []));
  if (alternatives.some((parts) => parts.length === 0)) return onTarget(condition);
  const each = alternatives.map((parts) => parts.reduce((a, b) => call("and", a, b)));
  return [...onTarget(condition), each.reduce((a, b) => call("or", a, b))];
}
