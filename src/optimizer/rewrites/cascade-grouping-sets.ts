import { isOwnState } from "../../executor/aggregator.ts";
import { literal, newColumn, nextId } from "../../plan/build.ts";
import type { AggregateCall, Column, Expression } from "../../plan/expression.ts";
import type { Aggregate, Expand, PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs, someNode } from "../../plan/physical-traverse.ts";
import { INT } from "../../types/data-type.ts";
import { columnFor, projected } from "../build.ts";
import { columnsOf, definitionsOf, substitute } from "../expressions.ts";
import { isLargeSource } from "../large-sources.ts";
import { inTwoPhases, mergesInAnyOrder, stateColumn } from "../two-phases.ts";

/** Each set's plan holds those of all the finer sets that it is made from. */
const MOST_SETS = 64;

/**
 * ROLLUP, CUBE and GROUPING SETS repeat each row for each set. Over a large source, this groups the rows just once, by
 * all the keys, and merges each set from the groups of the smallest set that contains it.
 */
export function cascadeGroupingSets(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, cascadeGroupingSets);
  if (plan.kind !== "aggregate" || plan.child.kind !== "expand") return plan;
  const expand = plan.child;
  const sets = groupingSetsOf(plan, expand);
  return sets && someNode(expand, isLargeSource) ? cascaded(plan, expand, sets) : plan;
}

/** For each set, what each of the aggregate's keys is: a constant, or a column below the `expand`. */
type GroupingSet = readonly Expression[];

function groupingSetsOf({ groups, aggregates }: Aggregate, expand: Expand): GroupingSet[] | undefined {
  if (expand.projections.length > MOST_SETS || !aggregates.every(mergesInAnyOrder)) return undefined;
  const definitions = expand.projections.map((projection) => definitionsOf(expand.output, projection));
  const isPassedOn = ({ id }: Column) =>
    definitions.map((all) => all.get(id)).every((node) => node?.kind === "column" && node.id === id);
  const isPlain = ({ kind }: Expression) => kind === "column" || kind === "literal";
  if (!columnsOf(aggregates).every(isPassedOn) || !expand.projections.flat().every(isPlain)) return undefined;
  const sets = definitions.map((all) => groups.map((group) => substitute(group, all)));
  // No group may get rows from two sets, so some key has to be the number of its set.
  const numbersSets = (_: Expression, i: number) =>
    sets.every(({ [i]: key }, n) => key.kind === "literal" && key.value === n);
  return sets.flat().every(isPlain) && groups.some(numbersSets) ? sets : undefined;
}

/** The groups by some keys, with their states for coarser levels, and with their results. */
interface Level {
  readonly plan: PhysicalPlan;
  /** By the id of the column below the `expand`. */
  readonly keys: ReadonlyMap<number, Column>;
  readonly states: readonly Column[];
  readonly results: readonly Column[];
}

function cascaded(plan: Aggregate, expand: Expand, sets: readonly GroupingSet[]): PhysicalPlan {
  const { aggregates } = plan;
  const keysOfSets = sets.map(columnsOf);
  const allKeys = columnsOf(sets.flat());
  if (allKeys.length === 0) return plan;
  const output = allKeys.map(newColumn);
  const { child: partial, states } = inTwoPhases({ ...plan, child: expand.child, groups: allKeys, output });
  const partials = { plan: partial, keys: new Map(allKeys.map(({ id }, i) => [id, output[i]])), states, results: [] };
  const levels = [merged(partials, allKeys, aggregates)];
  const smallestWith = (keys: readonly Column[]) =>
    levels.findLast((level) => keys.every(({ id }) => level.keys.has(id))) as Level;
  for (const keys of keysOfSets.toSorted((a, b) => b.length - a.length)) {
    const finer = smallestWith(keys);
    if (finer.keys.size > keys.length) levels.push(merged(finer, keys, aggregates));
  }
  const children = sets.map((set, i) => {
    const level = smallestWith(keysOfSets[i]);
    const expressions = [...set.map((key) => substitute(key, level.keys)), ...level.results];
    return projected(level.plan, expressions, plan.output.map(newColumn));
  });
  return { kind: "union", children, output: plan.output };
}

function merged(finer: Level, keys: readonly Column[], calls: readonly AggregateCall[]): Level {
  // With a key, even a constant one, no rows give no group.
  const groups = keys.length > 0 ? keys.map((key) => substitute(key, finer.keys)) : [literal(INT, 0)];
  const keyColumns = groups.map((group) => columnFor(group, group.kind === "column" ? group.name : "all"));
  const results = calls.map((call) => columnFor(call, call.name));
  const apart = [...calls.keys()].filter((i) => !isOwnState(calls[i]));
  const states = results.map((result, i) => (apart.includes(i) ? stateColumn() : result));
  const output = [...keyColumns, ...apart.map((i) => states[i]), ...results];
  const child: Aggregate = {
    kind: "aggregate",
    child: finer.plan,
    groups,
    aggregates: [...apart.map((i) => calls[i]), ...calls],
    states: [...apart.map((i) => finer.states[i]), ...finer.states],
    unfinished: apart.length,
    output,
  };
  return {
    plan: { kind: "shared", sharedId: nextId(), child, output },
    keys: new Map(keys.map(({ id }, i) => [id, keyColumns[i]])),
    states,
    results,
  };
}
