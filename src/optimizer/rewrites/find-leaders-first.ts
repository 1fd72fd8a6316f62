import { MOST_LISTED_KEYS } from "../../executor/join/key-filters.ts";
import { isRepeatable } from "../../executor/threads/chain.ts";
import { canFail } from "../../functions/properties.ts";
import { newColumn } from "../../plan/build.ts";
import type { Column, Expression, SortKey } from "../../plan/expression.ts";
import type { PhysicalPlan, Scan } from "../../plan/physical.ts";
import { mapInputs } from "../../plan/physical-traverse.ts";
import { hasVaryingSize, isFloating, isNested } from "../../types/data-type.ts";
import { filtered, joined, keeping } from "../build.ts";
import { columnsOf, definitionsOf, idsOf, substitute } from "../expressions.ts";
import { isLargeColumnar } from "../large-sources.ts";

/**
 * For the first few wide rows of a large table: finds the leading values of the first key alone, and then reads the other
 * columns only from the row groups that can hold one of those.
 */
export function findLeadersFirst(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, findLeadersFirst);
  if (plan.kind !== "sort" || !plan.limit || plan.limit > MOST_LISTED_KEYS || plan.keys.length === 0) return plan;
  const child = withLeadersOnly(plan.child, plan.keys[0], plan.limit);
  return child ? { ...plan, child } : plan;
}

function withLeadersOnly(plan: PhysicalPlan, order: SortKey, limit: number): PhysicalPlan | undefined {
  if (plan.kind === "project") {
    if (plan.expressions.some((each) => canFail(each) || !isRepeatable(each))) return undefined;
    const expression = substitute(order.expression, definitionsOf(plan.output, plan.expressions));
    const child = withLeadersOnly(plan.child, { ...order, expression }, limit);
    return child && { ...plan, child };
  }
  const conditions = plan.kind === "filter" ? plan.conditions : [];
  const scan = plan.kind === "filter" ? plan.child : plan;
  const key = order.expression;
  // Files keep no bounds of the other types.
  if (key.kind !== "column" || isFloating(key.type) || isNested(key.type)) return undefined;
  if (scan.kind !== "scan" || !isLargeColumnar(scan) || !conditions.every(isRepeatable)) return undefined;
  if (LEAST_SAVING * weightOf(columnsOf([key, ...conditions])) > weightOf(scan.output)) return undefined;
  const child = keysAlone(scan, conditions, key);
  const { output } = child;
  const keys = [{ ...order, expression: output[0] }];
  const sorted: PhysicalPlan = { kind: "sort", child, keys, global: true, limit, output };
  const leaders: PhysicalPlan = { kind: "limit", child: sorted, offset: 0, count: limit, output };
  return joined("semi", plan, leaders, { keys: [{ left: key, right: output[0], nulls: "equal" }] });
}

/** The second reading may skip nothing, so the first must cost little beside it. */
const LEAST_SAVING = 3;

/** Of a string or a collection, against a number. */
const VARYING_WEIGHT = 4;

const weightOf = (columns: readonly Column[]): number =>
  columns.reduce((sum, { type }) => sum + (hasVaryingSize(type) ? VARYING_WEIGHT : 1), 0);

/** Another reading of the same rows, which gives only the key. */
function keysAlone(scan: Scan, conditions: readonly Expression[], key: Column): PhysicalPlan {
  const read = idsOf(columnsOf([key, ...conditions]));
  const narrow = scan.output.filter(({ id }) => read.has(id));
  const output = narrow.map(newColumn);
  const definitions = definitionsOf(narrow, output);
  const positions = narrow.map((column) => scan.positions[scan.output.indexOf(column)]);
  const copies = conditions.map((condition) => substitute(condition, definitions));
  return keeping(filtered({ ...scan, positions, output }, copies), [substitute(key, definitions) as Column]);
}
