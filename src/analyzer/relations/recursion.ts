import { analysisError, sparkError } from "../../errors/error.ts";
import { newColumn, nextId } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { childrenOf, expressionsOf, someIn } from "../../plan/traverse.ts";
import type { CommonTable, Relation } from "../../plan/unresolved.ts";
import { asNullable, interchangeable } from "../../types/equality.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { quoted } from "../names/errors.ts";
import { finish, type Scope, scopeOf } from "../scope.ts";
import { toDF } from "./columns.ts";
import { withCommonTable, withCommonTables } from "./common-tables.ts";
import { analyzeRelation } from "./dispatch.ts";
import { keepsOnlyLeft, padsSide } from "./join-output.ts";
import { union, widened } from "./set-operations.ts";

/** A table of WITH RECURSIVE, which need not in fact read itself. */
export function analyzeRecursive(table: CommonTable, outside: Context): Scope {
  const name = quoted([table.name]);
  let previousRound = (): Scope => {
    throw analysisError("INVALID_RECURSIVE_CTE", `${name} can read itself only on the right side of a UNION ALL.`);
  };
  let context = withCommonTable(outside, table.name, () => previousRound());
  let body: Relation = table.query;
  for (; body.kind === "with"; body = body.input) context = withCommonTables(body, context);
  if (body.kind !== "setOperation" || body.operation !== "union") return analyzeRelation(body, context);

  const anchor = finish(analyzeRelation(body.left, context));
  const recursionId = nextId();
  let recurs = false;
  previousRound = () => {
    recurs = true;
    const output = anchor.output.map((column) =>
      newColumn({ ...column, type: asNullable(column.type), nullable: true }),
    );
    const scope = scopeOf({ kind: "recursionInput", recursionId, output });
    return table.columns ? toDF(table.columns, scope) : scope;
  };
  const [first, step] = widened([anchor, finish(analyzeRelation(body.right, context))], "UNION", context);
  const rows = union(first, step, body.all);
  if (!recurs) return scopeOf(rows);
  if (!body.all)
    throw analysisError("UNION_NOT_SUPPORTED_IN_RECURSIVE_CTE", `${name} must recur through UNION ALL, not UNION.`);
  checkPlace(step, recursionId, true);
  anchor.output.forEach(({ type, name: column }, i) => {
    if (interchangeable(type, step.output[i].type)) return;
    const message = `${quoted([column])} starts as ${sqlName(type)} and goes on as ${sqlName(step.output[i].type)}. Cast one of them.`;
    throw sparkError("CANNOT_MERGE_INCOMPATIBLE_DATA_TYPE", message, {
      left: quotedType(type),
      right: quotedType(step.output[i].type),
    });
  });
  const { recursionLevelLimit, recursionRowLimit: rowLimit } = context.settings;
  const levelLimit = table.maxRecursion ?? recursionLevelLimit;
  return scopeOf({ kind: "recursion", recursionId, anchor, step, levelLimit, rowLimit, output: rows.output });
}

function checkPlace(plan: Plan, recursionId: number, allowed: boolean): void {
  if (plan.kind === "recursionInput" && plan.recursionId === recursionId && !allowed) {
    const message =
      "A recursive table cannot read itself in an aggregate, a window or a sort, or on a side of a join that may have no match.";
    throw analysisError("INVALID_RECURSIVE_REFERENCE.PLACE", message);
  }
  if (plan.kind === "join") {
    checkPlace(plan.left, recursionId, allowed && !padsSide(plan.type, "left"));
    checkPlace(plan.right, recursionId, allowed && !padsSide(plan.type, "right") && !keepsOnlyLeft(plan.type));
  } else {
    const wholeInput = plan.kind === "aggregate" || plan.kind === "window" || plan.kind === "sort";
    for (const child of childrenOf(plan)) checkPlace(child, recursionId, allowed && !wholeInput);
  }
  const checkSubquery = (node: Expression) => {
    if (node.kind === "subquery") checkPlace(node.plan, recursionId, allowed);
    return false;
  };
  for (const expression of expressionsOf(plan)) someIn(expression, checkSubquery);
}
