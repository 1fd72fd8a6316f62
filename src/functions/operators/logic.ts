import { bothValid, flaggedRows } from "../../columns/rows.ts";
import type { FixedVector, Vector } from "../../columns/vector.ts";
import { suitsKernels } from "../../kernels/arena.ts";
import { connect as connectAll, type Truths } from "../../kernels/flags.ts";
import type { Expression } from "../../plan/expression.ts";
import { BOOLEAN } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, Invocation, LazyArguments, Resolver, ScalarFunction } from "../declaration.ts";
import { canFail, isDeterministic, isFoldable } from "../properties.ts";
import { coerceArgument } from "../signature.ts";
import { type Domain, inDomain, infix, type Operands, withAnsiStrings } from "./operands.ts";

type Flags = FixedVector<Uint8Array>;

const BOOLEANS: Domain = { description: "booleans", includes: ({ kind }) => kind === "boolean", fallback: BOOLEAN };

/** `decisive` is the value of one side that settles the result: false for AND, true for OR. */
function connective(name: "and" | "or", decisive: 0 | 1, example: Declaration["example"]): ScalarFunction {
  return {
    names: [name],
    example,
    parameters: ["any", "any"],
    coerce: (call, resolver) => inDomain(withAnsiStrings(call.args as Operands, resolver), BOOLEANS, call, resolver),
    print: infix(name.toUpperCase()),
    returns: BOOLEAN,
    infallible: true,
    control: ({ args: [, right] }) => {
      const harmless = !canFail(right) && isDeterministic(right);
      return (args) => connect(args, decisive, harmless);
    },
  };
}

/** Above this share of open rows, a harmless right side costs less on all rows than picking them out does. */
const MOSTLY_OPEN = 0.25;

function connect(args: LazyArguments, decisive: 0 | 1, harmless: boolean): Vector {
  const left = args.evaluate(0) as Flags;
  const open = openRows(left, decisive);
  if (!open.length) return left;
  const everywhere = harmless && open.length > MOSTLY_OPEN * args.length;
  const right = args.evaluate(1, everywhere ? undefined : open) as Flags;
  const { length } = args;
  if (everywhere && suitsKernels(length))
    return { layout: "fixed", length, ...connectAll(truthsOf(left), truthsOf(right), length, decisive) };
  const values = new Uint8Array(args.length).fill(decisive);
  const validity = left.validity || right.validity ? new Uint8Array(args.length).fill(1) : undefined;
  for (let i = 0; i < open.length; i++) {
    const row = open[i];
    const at = everywhere ? row : i;
    values[row] = right.values[at];
    if (!validity) continue;
    if (right.validity && !right.validity[at]) validity[row] = 0;
    else if (left.validity && values[row] !== decisive) validity[row] = left.validity[row];
  }
  return { layout: "fixed", length: args.length, validity, values };
}

/** Makes a deferred vector's values now, which a kernel could not wait for. */
const truthsOf = ({ values, validity }: Flags): Truths => ({ values, validity });

/** Those that the left side does not settle. */
function openRows({ values, validity, length }: Flags, decisive: 0 | 1): Int32Array {
  if (!validity) return flaggedRows(values, length, decisive ? 0 : 1);
  return flaggedRows(bothValid(decisive ? values : inverted(values, length), validity, length), length, 0);
}

function inverted(flags: Uint8Array, length: number): Uint8Array {
  const values = new Uint8Array(length);
  // @unroll
  for (let row = 0; row < length; row++) values[row] = flags[row] ^ 1;
  return values;
}

function nullTest(name: string, wanted: boolean, example: Declaration["example"]): ScalarFunction {
  return {
    names: [name],
    example,
    parameters: ["any"],
    print: ([value]) => `(${value} IS ${wanted ? "" : "NOT "}NULL)`,
    returns: BOOLEAN,
    nullable: false,
    acceptsNulls: true,
    infallible: true,
    compute: (value: Value) => (value === null) === wanted,
    kernel:
      () =>
      ([{ validity }], length) => {
        const present = validity ?? new Uint8Array(length).fill(1);
        return { layout: "fixed", length, validity: undefined, values: wanted ? inverted(present, length) : present };
      },
  };
}

/** Spark forgets that it wants a boolean as soon as it has had to resolve a name in the operand. */
function unknownOperand(call: Invocation, resolver: Resolver): readonly Expression[] {
  if (!isFoldable(call.args[0])) return call.args;
  return [coerceArgument({ parameters: [{ accepts: BOOLEAN, exact: true }] }, call, 0, call.args[0], resolver)];
}

export const logicalOperators: readonly Declaration[] = [
  connective("and", 0, ["SELECT true AND NULL, false AND NULL, true AND true", "NULL\tfalse\ttrue"]),
  connective("or", 1, ["SELECT true OR NULL, false OR NULL, false OR false", "true\tNULL\tfalse"]),
  {
    names: ["not"],
    example: ["SELECT NOT true, NOT NULL", "false\tNULL"],
    parameters: [BOOLEAN],
    print: ([value]) => `(NOT ${value})`,
    returns: BOOLEAN,
    infallible: true,
    compute: (value: boolean) => !value,
    kernel:
      () =>
      ([flags], length) => ({ ...(flags as Flags), values: inverted((flags as Flags).values, length) }),
  },
  {
    kind: "rewrite",
    names: ["!"],
    example: ["SELECT `!`(false)", "true"],
    parameters: ["any"],
    transparent: true,
    rewrite: ({ args }, { call }) => call("not", ...args),
  },
  nullTest("isnull", true, ["SELECT isnull(1), NULL IS NULL", "false\ttrue"]),
  nullTest("isnotnull", false, ["SELECT isnotnull(1), NULL IS NOT NULL", "true\tfalse"]),
  {
    kind: "rewrite",
    names: ["$is_unknown"],
    example: ["SELECT (1 = NULL) IS UNKNOWN", "true"],
    parameters: ["any"],
    coerce: unknownOperand,
    transparent: true,
    rewrite: ({ args }, { call }) => call("isnull", ...args),
  },
  {
    kind: "rewrite",
    names: ["$is_not_unknown"],
    example: ["SELECT true IS NOT UNKNOWN", "true"],
    parameters: [{ accepts: BOOLEAN, exact: true }],
    print: ([value]) => `(${value} IS NOT UNKNOWN)`,
    rewrite: ({ args }, { call }) => call("isnotnull", ...args),
  },
];
