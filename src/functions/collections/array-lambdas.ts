import { merge, type PartialResult } from "../../columns/concat.ts";
import { jointValidity, mapRows, pick, rowRange, rowsWhere, trueRows } from "../../columns/rows.ts";
import { take } from "../../columns/select.ts";
import { intVector, vectorOf } from "../../columns/values.ts";
import type { FixedVector, ListVector, Vector } from "../../columns/vector.ts";
import { nextId } from "../../plan/build.ts";
import type { Expression, Lambda, Variable } from "../../plan/expression.ts";
import { arrayType, BOOLEAN } from "../../types/data-type.ts";
import { asNullable, sameShape } from "../../types/equality.ts";
import { sqlName } from "../../types/names.ts";
import type { Declaration, Invocation, LazyArguments, ScalarFunction, Slot, TypedInvocation } from "../declaration.ts";
import { anyNullable, arrayAt, wrongType } from "./checks.ts";
import {
  arrayBefore,
  coercePredicate,
  eitherNullable,
  elementSlot,
  firstNullable,
  gather,
  INDEX,
  indexesOf,
  itemsAt,
  keep,
  layOut,
  type Spread,
  sizeAt,
  spread,
} from "./lambdas.ts";

const overElements = (name: string, takesIndex: boolean): Pick<ScalarFunction, "names" | "parameters" | "lambda"> => ({
  names: [name],
  parameters: ["any", "any"],
  lambda: (position, arity, args, settings) => {
    if (position === 0) return undefined;
    const element = elementSlot(arrayBefore(name, { args, settings }));
    return takesIndex && arity === 2 ? [element, INDEX] : [element];
  },
});

function applyToEach(call: Invocation, args: LazyArguments, lists: Spread): Vector {
  const indexed = (call.args[1] as Lambda).parameters.length === 2;
  return args.apply(1, indexed ? [lists.items, intVector(indexesOf(lists))] : [lists.items], lists.rows);
}

/** Goes element by element, since Spark does not look past the one that decides, and a later one may fail. */
const searching = (decisive: boolean) => () => (args: LazyArguments) => {
  const list = args.evaluate(0) as ListVector;
  const answers: (boolean | null)[] = Array.from({ length: args.length }, (_, row) =>
    list.validity?.[row] === 0 ? null : !decisive,
  );
  let rows = rowsWhere(rowRange(0, args.length), (row) => answers[row] !== null);
  for (let index = 0; ; index++) {
    rows = rowsWhere(rows, (row) => answers[row] !== decisive && index < sizeAt(list, row));
    if (rows.length === 0) return vectorOf(answers, BOOLEAN);
    const items = take(
      list.elements,
      mapRows(rows, (row) => list.offsets[row] + index),
    );
    const { values, validity } = args.apply(1, [items], rows) as FixedVector;
    rows.forEach((row, i) => {
      if (validity && !validity[i]) answers[row] = null;
      else if (Boolean(values[i]) === decisive) answers[row] = decisive;
    });
  }
};

const stateSlot = (initial: Expression): Slot => ({ type: asNullable(initial.type), nullable: true });

function coerceFold(call: Invocation): readonly Expression[] {
  const [, initial, step, finish] = call.args;
  if (!sameShape(initial.type, step.type))
    throw wrongType(call, 2, `a lambda that gives ${sqlName(initial.type)}, as the start is`);
  if (finish) return call.args;
  const slot = stateSlot(initial);
  const state: Variable = { kind: "variable", id: nextId(), name: "state", ...slot };
  return [...call.args, { kind: "lambda", parameters: [state], body: state, ...slot }];
}

function fold(call: TypedInvocation, args: LazyArguments): Vector {
  const list = args.evaluate(0) as ListVector;
  let rows = rowsWhere(rowRange(0, args.length), (row) => list.validity?.[row] !== 0);
  let states = args.evaluate(1, rows);
  const finished: PartialResult[] = [];
  for (let index = 0; rows.length > 0; index++) {
    const places = rowRange(0, rows.length);
    const ended = rowsWhere(places, (at) => sizeAt(list, rows[at]) === index);
    if (ended.length > 0) {
      const endedRows = pick(rows, ended);
      finished.push({ rows: endedRows, vector: args.apply(3, [take(states, ended)], endedRows) });
      const going = rowsWhere(places, (at) => sizeAt(list, rows[at]) > index);
      [rows, states] = [pick(rows, going), take(states, going)];
    }
    const items = take(
      list.elements,
      mapRows(rows, (row) => list.offsets[row] + index),
    );
    states = args.apply(2, [states, items], rows);
  }
  return finished.length ? merge(finished, args.length) : vectorOf(new Array(args.length).fill(null), call.type);
}

function zipWith(args: LazyArguments): Vector {
  const lists = [args.evaluate(0), args.evaluate(1)] as ListVector[];
  const places = layOut(args.length, jointValidity(lists), (row) =>
    Math.max(sizeAt(lists[0], row), sizeAt(lists[1], row)),
  );
  return gather(
    places,
    args.apply(
      2,
      lists.map((list) => itemsAt(list, places)),
      places.rows,
    ),
  );
}

const arrayOfResults =
  (position: number) =>
  ({ args }: Invocation) =>
    arrayType(args[position].type, args[position].nullable);

export const arrayLambdaFunctions: readonly Declaration[] = [
  {
    ...overElements("transform", true),
    example: ["SELECT transform(array(10, 20), (x, i) -> x + i)", "[10, 21]"],
    returns: arrayOfResults(1),
    nullable: firstNullable,
    infallible: true,
    control: (call) => (args) => {
      const lists = spread(args.evaluate(0));
      return gather(lists, applyToEach(call, args, lists));
    },
  },
  {
    ...overElements("filter", true),
    example: ["SELECT filter(array(1, 2, 3), x -> x <> 2)", "[1, 3]"],
    coerce: coercePredicate,
    returns: arrayAt,
    nullable: firstNullable,
    infallible: true,
    control: (call) => (args) => {
      const lists = spread(args.evaluate(0));
      return keep(lists, trueRows(applyToEach(call, args, lists)));
    },
  },
  {
    ...overElements("exists", false),
    example: ["SELECT exists(array(1, 2), x -> x > 1), exists(array(1, NULL), x -> x > 1)", "true\tNULL"],
    coerce: coercePredicate,
    returns: BOOLEAN,
    nullable: anyNullable,
    infallible: true,
    control: searching(true),
  },
  {
    ...overElements("forall", false),
    example: ["SELECT forall(array(1, 2), x -> x > 1), forall(array(2, NULL), x -> x > 1)", "false\tNULL"],
    coerce: coercePredicate,
    returns: BOOLEAN,
    nullable: anyNullable,
    infallible: true,
    control: searching(false),
  },
  {
    names: ["aggregate", "reduce"],
    example: ["SELECT aggregate(array(1, 2, 3), 0, (sum, x) -> sum + x, sum -> sum * 10)", "60"],
    parameters: ["any", "any", "any", { accepts: "any", optional: true }],
    lambda: (position, _, args, settings) => {
      if (position < 2) return undefined;
      const element = elementSlot(arrayBefore("aggregate", { args, settings }));
      return position === 2 ? [stateSlot(args[1]), element] : [stateSlot(args[1])];
    },
    coerce: coerceFold,
    returns: ({ args }) => args[3].type,
    nullable: ({ args }) => args[0].nullable || args[3].nullable,
    infallible: true,
    control: (call) => (args) => fold(call, args),
  },
  {
    names: ["zip_with"],
    example: ["SELECT zip_with(array(1, 2), array(10), (a, b) -> a + b)", "[11, null]"],
    parameters: ["any", "any", "any"],
    lambda: (position, _, args, settings) =>
      position < 2
        ? undefined
        : [0, 1].map((i) => ({ type: arrayBefore("zip_with", { args, settings }, i).element, nullable: true })),
    returns: arrayOfResults(2),
    nullable: eitherNullable,
    infallible: true,
    control: () => zipWith,
  },
];
