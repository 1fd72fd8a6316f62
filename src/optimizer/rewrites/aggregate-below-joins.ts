import { keepsUnmatched, type Side, testsExistence } from "../../executor/join/hold.ts";
import { canFail, isDeterministic } from "../../functions/properties.ts";
import { newColumn } from "../../plan/build.ts";
import type { AggregateCall, Column, Expression } from "../../plan/expression.ts";
import type { Aggregate, Join, PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs, ownExpressions, someNode } from "../../plan/physical-traverse.ts";
import { operandsOf } from "../../plan/traverse.ts";
import { hasVaryingSize, isFloating, isNested } from "../../types/data-type.ts";
import { projected } from "../build.ts";
import { columnStatistics, statisticsOf } from "../column-statistics.ts";
import { estimate, groupCount } from "../estimate.ts";
import { columnsOf, definitionsOf, idsOf, readsOnly, substitute } from "../expressions.ts";
import { isLargeSource } from "../large-sources.ts";
import { inTwoPhases, mergesInAnyOrder, stateColumn } from "../two-phases.ts";

/**
 * Where an aggregate's functions read one large table of a join, groups that table first, by the columns that the joins
 * and the keys need. The joins then meet each of those groups once, and the aggregate merges their states.
 */
export function aggregateBelowJoins(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, aggregateBelowJoins);
  if (plan.kind !== "aggregate" || plan.states || !plan.aggregates.every(mergesInAnyOrder)) return plan;
  const whole = withoutProjections(plan);
  // The functions will also be computed on the rows that a join drops.
  if (whole.aggregates.flatMap(operandsOf).some(canFail) || !whole.groups.every(isDeterministic)) return plan;
  const path = pathBelow(whole.child, whole.aggregates);
  const paths = path.map((_, above) => path.slice(0, path.length - above));
  const chosen = paths.find((steps) => isWorthwhile(whole, steps));
  return chosen ? pushed(whole, chosen) : plan;
}

/** A join, and its side that the functions read. */
interface Step {
  readonly join: Join;
  readonly side: Side;
}

const otherSide = (side: Side): Side => (side === "left" ? "right" : "left");

const endOf = (path: readonly Step[]): PhysicalPlan => path[path.length - 1].join[path[path.length - 1].side];

function withoutProjections(plan: Aggregate): Aggregate {
  const { child } = plan;
  if (child.kind !== "project" || child.expressions.some((each) => canFail(each) || !isDeterministic(each)))
    return plan;
  const definitions = definitionsOf(child.output, child.expressions);
  return withoutProjections({
    ...plan,
    child: child.child,
    groups: plan.groups.map((group) => substitute(group, definitions)),
    aggregates: plan.aggregates.map((call) => substitute(call, definitions) as AggregateCall),
  });
}

/** From the top down, for as long as one side has all that the functions read, and is never padded with NULLs. */
function pathBelow(join: PhysicalPlan, calls: readonly AggregateCall[]): Step[] {
  if (join.kind !== "join" || join.dependency || testsExistence(join) || join.type === "single") return [];
  if (!ownExpressions(join).every(isDeterministic)) return [];
  const larger = estimate(join.left).rows >= estimate(join.right).rows ? "left" : "right";
  const side = ([larger, otherSide(larger)] as const).find((each) =>
    calls.every((call) => readsOnly(call, idsOf(join[each].output))),
  );
  return side && !keepsUnmatched(join, otherSide(side)) ? [{ join, side }, ...pathBelow(join[side], calls)] : [];
}

function keysBelow({ groups }: Aggregate, path: readonly Step[]): Column[] {
  const read = idsOf(columnsOf([...groups, ...path.flatMap(({ join }) => ownExpressions(join))]));
  return endOf(path).output.filter(({ id }) => read.has(id));
}

const valuesOf = (key: Expression, plan: PhysicalPlan): number | undefined =>
  statisticsOf(key, columnStatistics(plan))?.values;

/** How many rows the join gives for each of this side's; 0 if nothing tells. */
function fanOut({ join, side }: Step): number {
  const other = join[otherSide(side)];
  const { rows, unfiltered } = estimate(other);
  const values = join.keys.map((key) => valuesOf(key[otherSide(side)], other) ?? unfiltered);
  const keys = Math.min(
    unfiltered,
    values.reduce((product, count) => product * count, 1),
  );
  const matches = join.conditions.length > 0 ? 0 : rows / Math.max(1, keys);
  return keepsUnmatched(join, side) ? Math.max(1, matches) : matches;
}

/** So few groups stay in the CPU's cache, and cost less than any join. */
const FEW_GROUPS = 1 << 14;
const MOST_GROUPS = 1 << 18;

function isWorthwhile(plan: Aggregate, path: readonly Step[]): boolean {
  const input = endOf(path);
  const keys = keysBelow(plan, path);
  // Grouping would lose the sign of a zero.
  const isSuited = (key: Column) => !isFloating(key.type) && !isNested(key.type) && valuesOf(key, input) !== undefined;
  if (keys.length === 0 || !keys.every(isSuited) || !someNode(input, isLargeSource)) return false;
  const groups = groupCount(input, keys);
  const rowsOfGroup = estimate(input).rows / groups;
  const fan = path.reduce((product, step) => product * fanOut(step), 1);
  if (fan >= 2) return rowsOfGroup >= 4;
  // A join that drops many rows is cheaper than grouping them, and may let the scan skip them.
  if (fan < 0.75 || rowsOfGroup < 16) return false;
  if (groups <= MOST_GROUPS && 4 * finalGroups(plan, path) >= groups) return true;
  // The least or greatest string costs more the more groups there are.
  return groups <= FEW_GROUPS && !plan.aggregates.some(({ type }) => hasVaryingSize(type));
}

/** Side by side, since no side has more combinations of its keys than rows. */
function finalGroups({ groups }: Aggregate, path: readonly Step[]): number {
  const read = idsOf(columnsOf(groups));
  const sides = [endOf(path), ...path.map(({ join, side }) => join[otherSide(side)])];
  const keysOf = ({ output }: PhysicalPlan) => output.filter(({ id }) => read.has(id));
  return sides.reduce((product, side) => product * groupCount(side, keysOf(side)), 1);
}

function pushed(plan: Aggregate, path: readonly Step[]): Aggregate {
  const { aggregates } = plan;
  const input = endOf(path);
  const keys = keysBelow(plan, path);
  const grouped = [...keys.map(newColumn), ...aggregates.map(stateColumn)];
  const first = inTwoPhases({ kind: "aggregate", child: input, groups: keys, aggregates, output: grouped });
  const states = grouped.slice(keys.length);
  const gone = idsOf(input.output.filter((column) => !keys.includes(column)));
  const child = path.reduceRight<PhysicalPlan>(
    (below, { join, side }) => ({
      ...join,
      [side]: below,
      output: [...join.output.filter(({ id }) => !gone.has(id)), ...states],
    }),
    projected({ ...first, unfinished: aggregates.length }, grouped, [...keys, ...states]),
  );
  return { ...plan, child, states };
}
