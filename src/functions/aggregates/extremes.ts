import { rowComparator } from "../../columns/compare.ts";
import type { Literal } from "../../plan/expression.ts";
import { type Comparator, comparator } from "../../types/compare.ts";
import { arrayType, BOOLEAN, type DataType, INT } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { requireOrderable } from "../collections/checks.ts";
import type { Accumulator, AggregateFunction, GroupedAccumulator, Invocation } from "../declaration.ts";
import { mismatch } from "../resolve.ts";
import { extremeKernel } from "./extreme-kernel.ts";
import { byKey, PickedRows } from "./picking-kernel.ts";

type Shared = Omit<AggregateFunction, "names" | "example">;

/** 1 for the greatest, and -1 for the least. */
export type Sign = 1 | -1;

/** Positive when the first value is the better one. */
export function preference(type: DataType, sign: Sign): Comparator {
  const compare = comparator(type);
  return (a, b) => sign * compare(a, b);
}

const extreme = (sign: Sign): Shared => ({
  kind: "aggregate",
  parameters: ["any"],
  coerce: (call) => {
    requireOrderable(call, call.args[0].type);
    return call.args;
  },
  returns: ({ args }) => args[0].type,
  combinesResults: true,
  prepare: ({ type }) => {
    const prefer = preference(type, sign);
    return () => {
      let best: Value = null;
      return {
        add(value: Value) {
          if (best === null || prefer(value, best) > 0) best = value;
        },
        result: () => best,
      };
    };
  },
  kernel: ({ type }) => extremeKernel(type, sign) ?? pickedExtreme(type, sign),
});

/** For any type. Of values that tie, the first wins. Its results serve as its states. */
function pickedExtreme(type: DataType, sign: Sign): GroupedAccumulator {
  const picked = new PickedRows({
    types: [type],
    required: 0,
    replaces([values]) {
      const compare = rowComparator(values, values);
      return (row, earlier) => sign * compare(row, earlier) > 0;
    },
  });
  return { add: (args, groups, count) => picked.add(args, groups, count), result: (count) => picked.result(count) };
}

const MOST_RANKED = 100_000;

const wantedCount = ({ args }: Invocation) => (args[2] as Literal | undefined)?.value as number | null | undefined;

const extremeBy = (sign: Sign): Shared => ({
  kind: "aggregate",
  parameters: ["any", "any", { accepts: INT, optional: true, constant: true }],
  coerce: (call) => {
    requireOrderable(call, call.args[1].type);
    const count = wantedCount(call);
    if (count === undefined || (count !== null && count >= 1 && count <= MOST_RANKED)) return call.args;
    throw mismatch(call, "VALUE_OUT_OF_RANGE", `The number of values must be from 1 to ${MOST_RANKED}.`);
  },
  acceptsNulls: true,
  returns: ({ args }) => (args.length > 2 ? arrayType(args[0].type) : args[0].type),
  prepare: (call) => {
    const prefer = preference(call.args[1].type, sign);
    const count = wantedCount(call);
    return () => (count ? bestFew(prefer, count) : bestOne(prefer));
  },
  kernel: ({ args }) =>
    args.length > 2
      ? undefined
      : new PickedRows({ types: args.map(({ type }) => type), required: 1, replaces: byKey(sign) }),
});

/** Of rows that tie, the last wins. */
function bestOne(prefer: Comparator): Accumulator {
  let [best, bestKey]: Value[] = [null, null];
  return {
    add(value: Value, key: Value) {
      if (key !== null && (bestKey === null || prefer(key, bestKey) >= 0)) [best, bestKey] = [value, key];
    },
    result: () => best,
  };
}

function bestFew(prefer: Comparator, count: number): Accumulator {
  const entries: (readonly [value: Value, key: Value])[] = [];
  const trim = () => entries.sort((a, b) => prefer(b[1], a[1])).splice(count);
  return {
    add(value: Value, key: Value) {
      if (key !== null && entries.push([value, key]) > 2 * count) trim();
    },
    result() {
      trim();
      return entries.length ? entries.map(([value]) => value) : null;
    },
  };
}

export const extremeFunctions: readonly AggregateFunction[] = [
  { ...extreme(-1), names: ["min"], example: ["SELECT min(a) FROM VALUES ('b'), ('a'), (NULL) t(a)", "a"] },
  { ...extreme(1), names: ["max"], example: ["SELECT max(a) FROM VALUES (1), (3), (NULL) t(a)", "3"] },
  {
    ...extreme(-1),
    names: ["bool_and", "every"],
    example: ["SELECT bool_and(a) FROM VALUES (true), (false), (NULL) t(a)", "false"],
    parameters: [BOOLEAN],
  },
  {
    ...extreme(1),
    names: ["bool_or", "any", "some"],
    example: ["SELECT bool_or(a) FROM VALUES (true), (false), (NULL) t(a)", "true"],
    parameters: [BOOLEAN],
  },
  {
    ...extremeBy(-1),
    names: ["min_by"],
    example: ["SELECT min_by(a, b), min_by(a, b, 2) FROM VALUES ('x', 3), ('y', 1), ('z', 2) t(a, b)", "y\t[y, z]"],
  },
  {
    ...extremeBy(1),
    names: ["max_by"],
    example: ["SELECT max_by(a, b), max_by(a, b, 2) FROM VALUES ('x', 3), ('y', 1), ('z', 2) t(a, b)", "x\t[x, z]"],
  },
];
