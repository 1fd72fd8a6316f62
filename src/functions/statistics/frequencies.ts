import { analysisError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { comparator, type ValueKey, valueKey } from "../../types/compare.ts";
import { arrayType, BOOLEAN, type DataType, INT } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Accumulator, Declaration, Invocation, Resolver } from "../declaration.ts";
import { inOpenMapOrder, inScalaOrder } from "../jvm-order.ts";
import { mismatch } from "../mismatch.ts";
import { expressionText } from "../print.ts";
import { constantAt } from "./shared.ts";
import { checkOneOrdering, invalidWithinGroup } from "./within-group.ts";

// The values that occur most often.

class Tally {
  readonly counts = new Map<ValueKey, { readonly value: Value; count: number }>();
  private readonly keyOf: (value: Value) => ValueKey;

  constructor(private readonly type: DataType) {
    this.keyOf = valueKey(type);
  }

  add(value: Value): void {
    const key = this.keyOf(value);
    const entry = this.counts.get(key);
    if (entry) entry.count++;
    else this.counts.set(key, { value, count: 1 });
  }

  /** Those that tie are in Spark's order, unless the caller has one of its own. */
  commonest(inSparkOrder = true): Value[] {
    const entries = [...this.counts.values()];
    const most = entries.reduce((greatest, { count }) => Math.max(greatest, count), 0);
    const isCommonest = ({ count }: { count: number }) => count === most;
    const isTied = inSparkOrder && entries.filter(isCommonest).length > 1;
    const ordered = isTied ? inOpenMapOrder(entries, this.type, ({ value }) => value) : entries;
    return ordered.filter(isCommonest).map(({ value }) => value);
  }
}

/** The values, and for a tie whether the lowest (1) or the highest (-1) wins, if the call says. */
function modeForm(call: Invocation): { values: Expression; tieBreak?: 1 | -1 } {
  const [key] = call.orderBy ?? [];
  if (key) return { values: key.expression, tieBreak: key.descending ? -1 : 1 };
  return { values: call.args[0], tieBreak: call.args[1] && constantAt(call, 1) ? 1 : undefined };
}

function modeArguments(call: Invocation, resolver: Resolver): readonly Expression[] {
  const [values, deterministic] = call.args;
  if (!values || call.distinct) checkOneOrdering(call);
  else if (call.orderBy?.length) throw invalidWithinGroup(call, "WRONG_NUM_ORDERINGS", "has an argument already");
  if (!deterministic) return call.args;
  const flag = resolver.constant(deterministic);
  if (flag === undefined) throw analysisError("NON_FOLDABLE_ARGUMENT", "Argument 2 of `mode` must be a constant.");
  if (flag === null) throw mismatch(call, "UNEXPECTED_NULL", "Argument 2 cannot be NULL.");
  if (typeof flag !== "boolean") throw analysisError("UNEXPECTED_INPUT_TYPE", "Argument 2 of `mode` must be BOOLEAN.");
  return [values, literal(BOOLEAN, flag)];
}

function modeAccumulator(call: Invocation): () => Accumulator {
  const { values, tieBreak = 0 } = modeForm(call);
  const compare = comparator(values.type);
  return () => {
    const tally = new Tally(values.type);
    return {
      add(value: Value) {
        if (value !== null) tally.add(value);
      },
      result: () => tally.commonest(tieBreak === 0).sort((a, b) => tieBreak * compare(a, b))[0] ?? null,
    };
  };
}

/** Misra and Gries: with one counter too many, each loses one. What remains includes every frequent value. */
function frequentItems(call: Invocation): Accumulator {
  const [{ type }] = call.args;
  const limit = constantAt(call, 1) as number;
  const tally = new Tally(type);
  const { counts } = tally;
  return {
    add(value: Value) {
      tally.add(value);
      if (counts.size <= limit) return;
      for (const [key, entry] of counts) if (--entry.count === 0) counts.delete(key);
    },
    result: () =>
      inScalaOrder(
        [...counts.values()].map(({ value }) => value),
        type,
      ),
  };
}

export const frequencies: readonly Declaration[] = [
  {
    kind: "aggregate",
    names: ["mode"],
    example: [
      "SELECT mode(x), mode(x, true), mode() WITHIN GROUP (ORDER BY x DESC) FROM VALUES 9, 3, 5, 3, 5, 9, 1 t(x)",
      "3\t3\t9",
    ],
    parameters: [
      { accepts: "any", optional: true },
      { accepts: "any", optional: true },
    ],
    withinGroup: "optional",
    coerce: modeArguments,
    returns: (call) => modeForm(call).values.type,
    print(_, call) {
      const { values, tieBreak } = modeForm(call);
      const text = expressionText(values);
      // Spark prints the opposite of the order that it was given.
      return tieBreak ? `mode() WITHIN GROUP (ORDER BY ${text}${tieBreak > 0 ? " DESC" : ""})` : `mode(${text})`;
    },
    prepare: modeAccumulator,
  },
  {
    kind: "aggregate",
    names: ["pandas_mode"],
    example: ["SELECT pandas_mode(x, true) FROM VALUES 1, 2, 2, 7, NULL t(x)", "[2]"],
    parameters: ["any", { accepts: BOOLEAN, constant: true }],
    acceptsNulls: true,
    returns: ({ args }) => arrayType(args[0].type),
    nullable: false,
    print: ([value]) => `pandas_mode(${value})`,
    prepare: (call) => () => {
      const tally = new Tally(call.args[0].type);
      return {
        add(value: Value, skipsNulls: boolean) {
          if (value !== null || !skipsNulls) tally.add(value);
        },
        result: () => tally.commonest(),
      };
    },
  },
  {
    kind: "aggregate",
    names: ["$frequent_items"],
    // Only `df.stat.freqItems` calls it, so the example is of the function that shares its counting.
    example: ["SELECT mode(x) FROM VALUES 'a', 'b', 'b' t(x)", "b"],
    parameters: ["any", { accepts: INT, constant: true }],
    acceptsNulls: true,
    returns: ({ args }) => arrayType(args[0].type, args[0].nullable),
    nullable: false,
    prepare: (call) => () => frequentItems(call),
  },
];
