import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { isDeterministic } from "../../functions/properties.ts";
import { filter, literal } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import { fingerprint } from "../../plan/fingerprint.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { INT, isOrderable } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { together } from "../context.ts";
import type { Scope } from "../scope.ts";
import { Computation } from "../select/computation.ts";
import { namesOf } from "../terms/names.ts";
import { checkRowwise } from "../terms/placement.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { rowNumber } from "../terms/row-numbers.ts";
import { analyzeRelation } from "./dispatch.ts";
import { joinScopes } from "./join.ts";
import { asNullableColumn } from "./join-output.ts";

// The joins that go by a row's position or rank, and not by its values.

const MOST_NEAREST = 100_000;

function withWindow(scope: Scope, window: Expression): [Scope, Column] {
  const computation = new Computation(scope.plan);
  const [column] = computation.prepare([window]);
  return [{ ...scope, plan: computation.plan }, column as Column];
}

const underProjections = (plan: Plan): Plan => (plan.kind === "project" ? underProjections(plan.child) : plan);

/** Piezo's row order is deterministic, so two projections of one plan line up by position. */
export function analyzeZip(relation: RelationOf<"zip">, context: Context): Scope {
  const sides = together([relation.left, relation.right], (side) => analyzeRelation(side, context));
  if (new Set(sides.map(({ plan }) => fingerprint(underProjections(plan)))).size > 1) {
    throw analysisError(
      "ZIP_PLANS_NOT_MERGEABLE",
      "Only frames that are selected from one and the same frame can be zipped.",
    );
  }
  const [[left, leftNumber], [right, rightNumber]] = sides.map((side) => withWindow(side, rowNumber(context)));
  return joinScopes("inner", left, right, context.resolver.call("=", leftNumber, rightNumber));
}

export function analyzeNearestJoin(relation: RelationOf<"nearestJoin">, context: Context): Scope {
  const { type, count, largestFirst } = relation;
  const { call } = context.resolver;
  const invalid = (why: string, message: string) => analysisError(`NEAREST_BY_JOIN.${why}`, message);
  if (type !== "inner" && type !== "left")
    throw invalid("UNSUPPORTED_JOIN_TYPE", `A nearest-by join is inner or left, not ${type}.`);
  if (count < 1 || count > MOST_NEAREST)
    throw invalid("NUM_RESULTS_OUT_OF_RANGE", `It can keep 1 to ${MOST_NEAREST} rows, not ${count}.`);
  if (!context.settings.crossJoinEnabled)
    throw invalid("CROSS_JOIN_NOT_ENABLED", "A nearest-by join needs spark.sql.crossJoin.enabled.");
  const [left, number] = withWindow(analyzeRelation(relation.left, context), rowNumber(context));
  const right = analyzeRelation(relation.right, context);
  const rankingOver = (...inputs: Scope[]) => resolveTerm(relation.ranking, namesOf(context, ...inputs));
  const ranking = rankingOver(left, right);
  checkRowwise(ranking, "a ranking");
  if (!isOrderable(ranking.type))
    throw invalid("NON_ORDERABLE_RANKING_EXPRESSION", `"${expressionText(ranking)}" has no order.`);

  const pairs = joinScopes(type, left, right, isDeterministic(ranking) ? call("isnotnull", ranking) : undefined);
  const order = [{ expression: ranking, descending: largestFirst, nullsFirst: false }];
  const [ranked, rank] = withWindow(pairs, rowNumber(context, [number], order));
  const visible = ranked.visible.map((binding) => ({ ...binding, column: asNullableColumn(binding.column) }));
  return { ...ranked, visible, plan: filter(ranked.plan, call("<=", rank, literal(INT, count))) };
}
