import { firstWhere } from "../../columns/compare.ts";
import { comparator } from "../../types/compare.ts";
import { arrayType, BOOLEAN, DOUBLE, INT, isIntegral, LONG } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Accumulator, AggregateFunction, Declaration, TypedInvocation } from "../declaration.ts";
import { constantAt, type Example } from "./shared.ts";

// Aggregates that combine each value with the result so far.

function folding<Item extends Value>(combine: (sofar: Item, value: Item) => Item): Accumulator {
  let sofar: Item | null = null;
  return {
    add(value: Item) {
      sofar = sofar === null ? value : combine(sofar, value);
    },
    merge(partial: Accumulator) {
      this.add(partial.result() as never);
    },
    result: () => sofar,
  };
}

/** JavaScript's bitwise operators take two bigints as they take two numbers. */
const bitwise = (name: string, combine: (a: number, b: number) => number, example: Example): AggregateFunction => ({
  kind: "aggregate",
  names: [name],
  example,
  parameters: [{ accepts: "integral", exact: true }],
  combinesResults: true,
  returns: ({ args }) => args[0].type,
  prepare: () => () => folding(combine),
});

/** Of no values it is 1. Unless NULLs are skipped, one makes the product NULL. */
function pandasProduct({ type }: TypedInvocation): Accumulator {
  let product: number | bigint | null = type.kind === "long" ? 1n : 1;
  return {
    add(value: number | bigint | null, skipsNulls: boolean) {
      if (value === null || product === null) product = skipsNulls ? product : null;
      else product = typeof product === "bigint" ? BigInt.asIntN(64, product * BigInt(value)) : product * Number(value);
    },
    result: () => product,
  };
}

function topValues(call: TypedInvocation): Accumulator {
  const compare = comparator(call.args[0].type);
  const limit = constantAt(call, 1) as number;
  const direction = constantAt(call, 2) ? 1 : -1;
  const best: Value[] = [];
  return {
    add(value: Value) {
      const at = firstWhere(0, best.length, (i) => direction * compare(best[i], value) > 0);
      best.splice(at, 0, value);
      if (best.length > limit) best.pop();
    },
    result: () => [...best],
  };
}

export const folds: readonly Declaration[] = [
  bitwise("bit_and", (a, b) => a & b, ["SELECT bit_and(x) FROM VALUES 14, 7, -2 t(x)", "6"]),
  bitwise("bit_or", (a, b) => a | b, ["SELECT bit_or(x) FROM VALUES 4294967296, 5, 3 t(x)", "4294967303"]),
  bitwise("bit_xor", (a, b) => a ^ b, ["SELECT bit_xor(x) FROM VALUES 14, 7, NULL t(x)", "9"]),
  {
    kind: "aggregate",
    names: ["product"],
    example: ["SELECT product(x) FROM VALUES 1, 2, 2, 7, NULL t(x)", "28.0"],
    parameters: [DOUBLE],
    returns: DOUBLE,
    prepare: () => () => folding((a: number, b: number) => a * b),
  },
  {
    kind: "aggregate",
    names: ["pandas_product"],
    example: ["SELECT pandas_product(x, true), pandas_product(x, false) FROM VALUES 1, 2, 2, 7, NULL t(x)", "28\tNULL"],
    parameters: ["numeric", { accepts: BOOLEAN, constant: true }],
    coerce: ({ args: [value, flag] }, { cast }) => [cast(value, isIntegral(value.type) ? LONG : DOUBLE), flag],
    acceptsNulls: true,
    returns: ({ args }) => args[0].type,
    nullable: (call) => !constantAt(call, 1),
    print: ([value]) => `pandas_product(${value})`,
    prepare: (call) => () => pandasProduct(call),
  },
  {
    kind: "aggregate",
    names: ["collect_top_k"],
    example: ["SELECT collect_top_k(x, 2, false) FROM VALUES 2, 1, 5, 3, 4 t(x)", "[5, 4]"],
    parameters: ["any", { accepts: INT, constant: true }, { accepts: BOOLEAN, constant: true }],
    returns: ({ args }) => arrayType(args[0].type, false),
    nullable: false,
    print: ([value]) => `collect_top_k(${value})`,
    prepare: (call) => () => topValues(call),
  },
];
