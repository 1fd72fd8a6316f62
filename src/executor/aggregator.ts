import { concatBatches, takeBatch } from "../columns/batch.ts";
import { KeyTable } from "../columns/key-table.ts";
import { pick, rowRange } from "../columns/rows.ts";
import { sortRows } from "../columns/sort.ts";
import { withSortedMaps } from "../columns/sorted-maps.ts";
import { intVector, readerOf, vectorOf } from "../columns/values.ts";
import type { Batch, FixedVector, Vector } from "../columns/vector.ts";
import type { Accumulator, AggregateFunction, GroupedAccumulator } from "../functions/declaration.ts";
import { declarationOf } from "../functions/registry.ts";
import type { AggregateCall, Column, Expression } from "../plan/expression.ts";
import { INT } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { Compiler } from "./evaluate.ts";
import type { Execution } from "./execution.ts";
// @defer
import * as external from "./external/aggregate.ts";
import { readArguments } from "./lift.ts";
import { NumericStates } from "./numeric-states.ts";
import { newKeyRows } from "./operators/sets.ts";
import { type LoopKind, rowLoop } from "./row-loops.ts";
import type { Scope } from "./scope.ts";

/** One aggregate call over all groups, with its FILTER, DISTINCT and WITHIN GROUP. */
export interface Aggregator {
  /** Each of several groups has had a row by now. */
  add(scope: Scope, groups: Int32Array, groupCount: number): void;
  result(groupCount: number): Vector | Promise<Vector>;
}

/** What an accumulator is fed: the arguments, then the keys of WITHIN GROUP. */
export const inputsOfCall = (call: AggregateCall): Expression[] => [
  ...call.args,
  ...call.orderBy.map(({ expression }) => expression),
];

export const dropsRepeats = (call: AggregateCall): boolean =>
  call.distinct || (!call.external && (declarationOf(call) as AggregateFunction).ignoresRepeats === true);

export function aggregatorOf(
  call: AggregateCall,
  compiler: Compiler,
  execution: Execution,
  hasOneGroup = false,
): Aggregator {
  if (call.external) return external.externalAggregator(call, execution);
  const accumulator = accumulatorOf(call, hasOneGroup);
  const feed = feeder(call, compiler, accumulator);
  let partition = 0;
  return {
    add(scope, groups, groupCount) {
      if (scope.partition !== partition) accumulator.endPartition?.();
      partition = scope.partition;
      feed(scope, groups, groupCount);
    },
    result(groupCount) {
      accumulator.endPartition?.();
      return accumulator.result(groupCount);
    },
  };
}

/** With its DISTINCT and WITHIN GROUP. */
export function accumulatorOf(call: AggregateCall, hasOneGroup = false): GroupedAccumulator {
  const ordered = orderedAccumulator(call);
  return dropsRepeats(call) ? withoutRepeats(call, ordered, hasOneGroup) : ordered;
}

function feeder(call: AggregateCall, compiler: Compiler, accumulator: GroupedAccumulator): Aggregator["add"] {
  const passing = compiler.compileFilter(call.filter ? [call.filter] : []);
  const inputsOf = compiler.compileAll(inputsOfCall(call));
  return (scope, groups, groupCount) => {
    const rows = passing(scope);
    if (rows) accumulator.add(inputsOf(scope.select(rows)), pick(groups, rows), groupCount);
    else accumulator.add(inputsOf(scope), groups, groupCount, !call.filter);
  };
}

export async function resultsOf(aggregators: readonly Aggregator[], groupCount: number): Promise<Vector[]> {
  const results: Vector[] = [];
  for (const aggregator of aggregators) results.push(await aggregator.result(groupCount));
  return results;
}

/** Whether its state grows with the rows of a group, and not only with the number of groups. */
export const holdsRows = (call: AggregateCall): boolean =>
  call.external !== undefined ||
  dropsRepeats(call) ||
  call.orderBy.length > 0 ||
  (declarationOf(call) as AggregateFunction).holdsValues === true;

export function canMerge(call: AggregateCall): boolean {
  if (call.external || call.distinct || call.orderBy.length > 0) return false;
  const { combinesResults, savedNumbers, kernel } = declarationOf(call) as AggregateFunction;
  return combinesResults ?? (savedNumbers !== undefined || kernel?.(call)?.merge !== undefined);
}

/** Whether its partial state is just its result so far. */
export const isOwnState = (call: AggregateCall): boolean =>
  (declarationOf(call) as AggregateFunction).combinesResults === true;

/** Its results are states, for `mergingAggregator`. */
export function partialAggregator(call: AggregateCall, compiler: Compiler): Aggregator {
  const accumulator = mergeableAccumulator(call);
  return {
    add: feeder(call, compiler, accumulator),
    result: (count) => stateOf(accumulator, count),
  };
}

/** Gives the states of a batch in which each row is a group. The least or greatest of one value is that value. */
export function statesOfRows(call: AggregateCall, compiler: Compiler): (scope: Scope) => Vector {
  const inputsOf = compiler.compileAll(call.args);
  return (scope) => {
    const { length } = scope;
    const accumulator = mergeableAccumulator(call);
    if (call.filter) {
      feeder(call, compiler, accumulator)(scope, rowRange(0, length), length);
    } else {
      const inputs = inputsOf(scope);
      const quick = isOwnState(call) ? inputs[0] : accumulator.statesOfRows?.(inputs, length);
      if (quick) return quick;
      accumulator.add(inputs, rowRange(0, length), length);
    }
    return stateOf(accumulator, length);
  };
}

const stateOf = (accumulator: GroupedAccumulator, count: number): Vector =>
  accumulator.state?.(count) ?? accumulator.result(count);

export function mergingAggregator(call: AggregateCall, states: Column, givesStates: boolean): Aggregator {
  const accumulator = mergeableAccumulator(call);
  return {
    add(scope, groups, groupCount) {
      if (accumulator.merge) accumulator.merge(scope.column(states.id), groups, groupCount);
      else accumulator.add([scope.column(states.id)], groups, groupCount);
    },
    result: (count) => (givesStates ? stateOf(accumulator, count) : accumulator.result(count)),
  };
}

function mergeableAccumulator(call: AggregateCall): GroupedAccumulator {
  const { savedNumbers, prepare } = declarationOf(call) as AggregateFunction;
  return savedNumbers ? new NumericStates(prepare(call), savedNumbers, call.type) : groupedAccumulator(call);
}

/** By whether the function accepts NULL. */
const FEEDING = [false, true].map(
  (acceptsNulls): LoopKind => ({
    locals: ["states", "groups", "begin"],
    body: (args, anyNull) =>
      `${acceptsNulls ? "" : `if (${anyNull}) continue;`} (states[groups[row]] ?? begin(groups[row])).add(${args});`,
  }),
);

/** The function's kernel, or else one accumulator object for each group. */
function groupedAccumulator(call: AggregateCall): GroupedAccumulator {
  const declaration = declarationOf(call) as AggregateFunction;
  const kernel = declaration.kernel?.(call);
  if (kernel) return kernel;
  const create = declaration.prepare(call);
  const inputs = inputsOfCall(call);
  const states: (Accumulator | undefined)[] = [];
  /** The groups that this partition has rows of, and what earlier partitions have come to. */
  const begun: number[] = [];
  const merged: Accumulator[] = [];
  const begin = (group: number): Accumulator => {
    begun.push(group);
    states[group] = create();
    return states[group];
  };
  return {
    add(vectors, groups, groupCount) {
      while (states.length < groupCount) states.push(undefined);
      const kind = FEEDING[+(declaration.acceptsNulls ?? false)];
      const loop = call.orderBy.length === 0 && rowLoop(kind, call, inputs, vectors, groups.length, true);
      if (loop) return loop(states, groups, begin);
      const readers = inputs.map(({ type }, i) => readerOf(vectors[i], type));
      const args = new Array<Value>(inputs.length);
      for (let row = 0; row < groups.length; row++) {
        if (!readInputs(call, declaration, readers, row, args)) continue;
        (states[groups[row]] ?? begin(groups[row])).add(...(args as never[]));
      }
    },
    endPartition() {
      for (const group of begun.splice(0)) {
        const partial = states[group];
        if (!partial?.merge) return;
        if (merged[group]) merged[group].merge?.(partial as never);
        else merged[group] = partial;
        states[group] = undefined;
      }
    },
    result: (length) =>
      vectorOf(
        Array.from({ length }, (_, group) => (merged[group] ?? states[group] ?? create()).result()),
        call.type,
      ),
  };
}

/** Reads one row into `args`, and says whether to feed it. A NULL sort key never makes a row be skipped. */
export function readInputs(
  call: AggregateCall,
  declaration: AggregateFunction,
  readers: readonly ((row: number) => Value)[],
  row: number,
  args: Value[],
): boolean {
  readArguments(readers, row, args, true);
  if (declaration.acceptsNulls) return true;
  const firstNull = args.indexOf(null);
  return firstNull < 0 || firstNull >= call.args.length;
}

function withoutRepeats(
  call: AggregateCall,
  accumulator: GroupedAccumulator,
  hasOneGroup: boolean,
): GroupedAccumulator {
  const seen = new KeyTable();
  return {
    add(given, groups, groupCount) {
      const { length } = groups;
      const columns = call.settings.distinctSortsMaps ? withSortedMaps(given, inputsOfCall(call)) : given;
      const args = columns.slice(0, call.args.length);
      const rows = newKeyRows(seen, hasOneGroup && args.length > 0 ? args : [intVector(groups), ...args], length);
      accumulator.add(takeBatch({ length, columns }, rows).columns, pick(groups, rows), groupCount);
    },
    result: (groupCount) => accumulator.result(groupCount),
  };
}

/** As `groupedAccumulator`, with WITHIN GROUP. */
function orderedAccumulator(call: AggregateCall): GroupedAccumulator {
  const accumulator = groupedAccumulator(call);
  if (call.orderBy.length === 0) return accumulator;
  const held: Batch[] = [];
  return {
    add(columns, groups) {
      held.push({ length: groups.length, columns: [intVector(groups), ...columns] });
    },
    result(groupCount) {
      const whole = concatBatches(held, [{ type: INT }, ...inputsOfCall(call)]);
      const rows = sortRows(whole.columns.slice(1 + call.args.length), whole.length, call.orderBy);
      const [groups, ...columns] = takeBatch(whole, rows).columns;
      accumulator.add(columns, (groups as FixedVector<Int32Array>).values, groupCount);
      return accumulator.result(groupCount);
    },
  };
}
