import { concatBatches, filterBatch } from "../../columns/batch.ts";
import { flaggedRows, groupRows } from "../../columns/rows.ts";
import { takeRows } from "../../columns/select.ts";
import { intVector } from "../../columns/values.ts";
import type { Batch, FixedVector, ListVector } from "../../columns/vector.ts";
import { requireWithin } from "../../config/limits.ts";
import { literal } from "../../plan/build.ts";
import { type ValueKey, valueKey } from "../../types/compare.ts";
import { type ArrayType, arrayType, BOOLEAN, containsType, type DataType, INT } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { AggregateFunction, GroupedAccumulator, Invocation } from "../declaration.ts";
import { mismatch } from "../resolve.ts";
import { asHashSets, inHashSetOrder } from "./set-order.ts";

/** RESPECT NULLS is recorded as a second argument, since a resolved call cannot tell it from no clause at all. */
const withNullsClause = ({ args, ignoreNulls }: Invocation) =>
  ignoreNulls === false ? [...args, literal(BOOLEAN, true)] : args;

const keepsNulls = ({ args }: Invocation) => args.length > 1;

const collecting = (name: string) =>
  ({
    kind: "aggregate",
    parameters: ["any"],
    print: ([value], call) => `${name}(${value})${keepsNulls(call) ? " RESPECT NULLS" : ""}`,
    acceptsNulls: true,
    allowsIgnoreNulls: true,
    returns: (call) => arrayType(call.args[0].type, keepsNulls(call)),
    nullable: false,
  }) satisfies Partial<AggregateFunction>;

function refuseMaps(call: Invocation): void {
  if (!containsType(call.args[0].type, ({ kind }) => kind === "map")) return;
  throw mismatch(call, "UNSUPPORTED_INPUT_TYPE", "Maps cannot be compared, so they cannot be put in a set.");
}

function distinctValues(type: DataType, withNull: boolean) {
  const keyOf = valueKey(type);
  return () => {
    const members = new Map<ValueKey, Value>();
    return {
      add(value: Value) {
        const key = keyOf(value);
        if ((withNull || value !== null) && !members.has(key)) members.set(key, value === 0 ? 0 : value);
      },
      result: () => inHashSetOrder([...members.values()], type),
    };
  };
}

function listKernel(type: DataType, withNulls: boolean): GroupedAccumulator {
  const held: Batch[] = [];
  return {
    add([vector], groups) {
      const batch = { length: groups.length, columns: [intVector(groups), vector] };
      held.push(
        withNulls || !vector.validity ? batch : filterBatch(batch, flaggedRows(vector.validity, groups.length)),
      );
    },
    result(length) {
      const [groups, values] = concatBatches(held, [{ type: INT }, { type }]).columns;
      const { starts, rows } = groupRows((groups as FixedVector<Int32Array>).values, length);
      for (let group = 0; group < length; group++)
        requireWithin("maxValueBytes", 4 * (starts[group + 1] - starts[group]));
      return { layout: "list", length, validity: undefined, offsets: starts, elements: takeRows(values, rows, false) };
    },
  };
}

export const collectingFunctions: readonly AggregateFunction[] = [
  {
    ...collecting("collect_list"),
    names: ["collect_list", "array_agg"],
    holdsValues: true,
    example: ["SELECT collect_list(a) FROM VALUES (2), (NULL), (1), (2) t(a)", "[2, 1, 2]"],
    coerce: withNullsClause,
    prepare: (call) => () => {
      const items: Value[] = [];
      return {
        add(value: Value) {
          // V8 ends the process if an array passes about 100 million items.
          if (value !== null || keepsNulls(call)) requireWithin("maxValueBytes", 4 * items.push(value));
        },
        result: () => items.slice(),
      };
    },
    kernel: (call) => listKernel(call.args[0].type, keepsNulls(call)),
  },
  {
    ...collecting("collect_set"),
    names: ["collect_set"],
    ignoresRepeats: true,
    example: ["SELECT collect_set(a) FROM VALUES (2), (NULL), (1), (2) t(a)", "[1, 2]"],
    coerce: (call) => {
      refuseMaps(call);
      return withNullsClause(call);
    },
    prepare: (call) => distinctValues(call.args[0].type, keepsNulls(call)),
    kernel: (call) => {
      const [{ type }] = call.args;
      const { add, result } = listKernel(type, keepsNulls(call));
      return { add, result: (length) => asHashSets(result(length) as ListVector, type) };
    },
  },
  {
    kind: "aggregate",
    names: ["collect_union"],
    example: ["SELECT collect_union(a) FROM VALUES (array(1, 2)), (array(2, 3)) t(a)", "[1, 2, 3]"],
    parameters: ["array"],
    coerce: (call) => {
      refuseMaps(call);
      return withNullsClause(call);
    },
    print: collecting("collect_union").print,
    allowsIgnoreNulls: true,
    returns: (call) => arrayType((call.args[0].type as ArrayType).element, keepsNulls(call)),
    nullable: false,
    prepare: (call) => {
      const newSet = distinctValues((call.type as ArrayType).element, keepsNulls(call));
      return () => {
        const { add, result } = newSet();
        return { add: (items: readonly Value[]) => items.forEach(add), result };
      };
    },
  },
];
