import { isDeterministic } from "../functions/properties.ts";
import {
  allOf,
  call,
  conjunctsOf,
  definitionsOf,
  idsOf,
  isCall,
  readsAny,
  readsOnly,
  substitute,
} from "../optimizer/expressions.ts";
import type { Column, Expression } from "../plan/expression.ts";
import type { Join, Plan } from "../plan/resolved.ts";
import { isStateful, isStreaming } from "../plan/streams.ts";
import { mapChildren, someIn } from "../plan/traverse.ts";
import { where } from "./plans.ts";

type Conditions = readonly Expression[];

/**
 * Spark's optimizer moves filters down, which in a stream shows: a row that is dropped below `withWatermark` does not
 * move the watermark, and a filter on a join becomes part of its condition. This repeats each filter at those places.
 */
export function withEarlyFilters(plan: Plan, above: Conditions = []): Plan {
  if (!isStreaming(plan)) return plan;
  const below = (conditions: Conditions): Plan => mapChildren(plan, (child) => withEarlyFilters(child, conditions));
  switch (plan.kind) {
    case "watermark": {
      const early = above.filter((condition) => !readsAny(condition, idsOf([plan.eventTime])));
      return { ...plan, child: where(withEarlyFilters(plan.child, early), early) };
    }
    case "filter":
      return below(isDeterministic(plan.condition) ? [...conjunctsOf(plan.condition).filter(isMovable), ...above] : []);
    case "project":
      return below(plan.expressions.every(isDeterministic) ? through(above, plan.output, plan.expressions) : []);
    case "aggregate":
      return below(plan.groups.length > 0 ? through(above, plan.output, plan.groups) : []);
    case "generate":
    case "repartition":
    case "sort":
      return below(over(above, plan.child.output));
    case "union":
      return {
        ...plan,
        children: plan.children.map((child) => withEarlyFilters(child, through(above, plan.output, child.output))),
      };
    case "join":
      return joinWith(plan, above);
    default:
      return below([]);
  }
}

const isMovable = (condition: Expression): boolean =>
  isDeterministic(condition) && !someIn(condition, ({ kind }) => kind === "subquery");

const over = (conditions: Conditions, columns: readonly Column[]): Conditions =>
  conditions.filter((condition) => readsOnly(condition, idsOf(columns)));

/** The conditions on the first of these columns, as conditions on what those are computed from. */
function through(conditions: Conditions, columns: readonly Column[], values: readonly Expression[]): Conditions {
  const definitions = definitionsOf(columns, values);
  return over(conditions, columns.slice(0, values.length)).map((condition) => substitute(condition, definitions));
}

function joinWith(join: Join, above: Conditions): Plan {
  const { type } = join;
  const isInner = type === "inner" || type === "cross";
  const own = conjunctsOf(join.condition);
  const compared = own.flatMap((part) => (isCall(part, "=", "==", "<", "<=", ">", ">=") ? part.args : []));
  const notNull = compared.filter(({ kind }) => kind === "column").map((column) => call("isnotnull", column));
  const implied = [...notNull, ...own.filter(isMovable)];
  const forLeft = [
    ...(isInner || type === "semi" || type === "right" ? implied : []),
    ...(type === "right" || type === "full" ? [] : above),
  ];
  const forRight = [
    ...(type === "right" || type === "full" ? [] : implied),
    ...(isInner || type === "right" ? above : []),
  ];
  const conditions = isInner && isStateful(join) ? [...own, ...above] : own;
  return {
    ...join,
    left: withEarlyFilters(join.left, over(forLeft, join.left.output)),
    right: withEarlyFilters(join.right, over(forRight, join.right.output)),
    condition: conditions.length > 0 ? allOf(conditions) : undefined,
  };
}
