import { MOST_LISTED_KEYS } from "../../executor/join/key-filters.ts";
import { isRepeatable } from "../../executor/threads/chain.ts";
import { newColumn } from "../../plan/build.ts";
import type { Column } from "../../plan/expression.ts";
import type { PhysicalPlan, Scan, Sort } from "../../plan/physical.ts";
import { mapInputs } from "../../plan/physical-traverse.ts";
import { hasVaryingSize, isFloating, isNested } from "../../types/data-type.ts";
import { joined } from "../build.ts";
import { columnsOf, definitionsOf, idsOf, substitute } from "../expressions.ts";
import { isLargeColumnar } from "../large-sources.ts";

/**
 * For the first few wide rows of a large table: finds the leading values of the first key alone, and then reads the other
 * columns only from the row groups that can hold one of those.
 */
export function findLeadersFirst(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, findLeadersFirst);
  if (plan.kind !== "sort" || !plan.limit || plan.limit > MOST_LISTED_KEYS) return plan;
  const { child } = plan;
  const conditions = child.kind === "filter" ? child.conditions : [];
  const scan = child.kind === "filter" ? child.child : child;
  const key = plan.keys[0]?.expression;
  // Files keep no bounds of the other types.
  if (key?.kind !== "column" || isFloating(key.type) || isNested(key.type)) return plan;
  if (scan.kind !== "scan" || !isLargeColumnar(scan) || !conditions.every(isRepeatable)) return plan;
  const read = idsOf(columnsOf([key, ...conditions]));
  const narrow = scan.output.filter(({ id }) => read.has(id));
  if (LEAST_SAVING * weightOf(narrow) > weightOf(scan.output)) return plan;
  const leaders = leadingKeys(plan, scan, narrow);
  const keys = [{ left: key, right: leaders.output[0], nulls: "equal" as const }];
  return { ...plan, child: joined("semi", child, leaders, { keys }) };
}

/** The second reading may skip nothing, so the first must cost little beside it. */
const LEAST_SAVING = 3;

/** Of a string or a collection, against a number. */
const VARYING_WEIGHT = 4;

const weightOf = (columns: readonly Column[]): number =>
  columns.reduce((sum, { type }) => sum + (hasVaryingSize(type) ? VARYING_WEIGHT : 1), 0);

function leadingKeys(sort: Sort, scan: Scan, narrow: readonly Column[]): PhysicalPlan {
  const copies = narrow.map(newColumn);
  const definitions = definitionsOf(narrow, copies);
  const positions = narrow.map((column) => scan.positions[scan.output.indexOf(column)]);
  const key = substitute(sort.keys[0].expression, definitions) as Column;
  const conditions = sort.child.kind === "filter" ? sort.child.conditions : [];
  const output = [key];
  const whole: PhysicalPlan = { ...scan, positions, output: copies };
  const child: PhysicalPlan =
    conditions.length > 0
      ? { kind: "filter", child: whole, conditions: conditions.map((each) => substitute(each, definitions)), output }
      : whole;
  const sorted = { ...sort, child, keys: [{ ...sort.keys[0], expression: key }], output };
  return { kind: "limit", child: sorted, offset: 0, count: sort.limit, output };
}
