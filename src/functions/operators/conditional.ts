import { merge, type PartialResult } from "../../columns/concat.ts";
import { flaggedRows, hasNulls, pick, rowRange, trueRows } from "../../columns/rows.ts";
import { constantVector, takeRows } from "../../columns/select.ts";
import type { Vector } from "../../columns/vector.ts";
import { isUserError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { BOOLEAN, DOUBLE, FLOAT, INT } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import type { Declaration, Invocation, LazyArguments, Resolver, TypedInvocation } from "../declaration.ts";
import { choiceKernel } from "../kernels/choice.ts";
import { argumentAt, mismatch } from "../mismatch.ts";
import { isWritten } from "./operands.ts";
import { unified, unifiedType } from "./unify.ts";

// A branch is evaluated only on the rows that reach it, since in ANSI mode it may fail on the others.
// The arguments of `when` and `if` are conditions and results in turn, and then perhaps the ELSE.

const isCondition = (position: number, count: number): boolean => position % 2 === 0 && position < count - 1;

const resultsOf = ({ args }: Invocation): Expression[] => args.filter((_, i) => !isCondition(i, args.length));

function coerceBranches(call: Invocation, resolver: Resolver): readonly Expression[] {
  const { args } = call;
  const wrong = args.find((arg, i) => isCondition(i, args.length) && arg.type.kind !== "boolean");
  const results = unified(resultsOf(call), call, resolver);
  if (wrong)
    throw mismatch(call, "UNEXPECTED_INPUT_TYPE", `A condition must be BOOLEAN, and one is ${sqlName(wrong.type)}.`, {
      ...argumentAt(call, call.args.indexOf(wrong)),
      requiredType: '"BOOLEAN"',
    });
  return args.map((arg, i) => (isCondition(i, args.length) ? arg : results[i >> 1]));
}

function branchesAreNullable(call: Invocation): boolean {
  const { args } = call;
  const certain = args.findIndex((arg, i) => isCondition(i, args.length) && isWritten(arg) && arg.value === true);
  const reachable = resultsOf(call).slice(0, certain < 0 ? undefined : certain / 2 + 1);
  return (certain < 0 && args.length % 2 === 0) || reachable.some((result) => result.nullable);
}

function caseText(args: readonly string[]): string {
  const keyword = (i: number) => (i % 2 ? "THEN" : isCondition(i, args.length) ? "WHEN" : "ELSE");
  return `CASE ${args.map((arg, i) => `${keyword(i)} ${arg}`).join(" ")} END`;
}

/** `rows` without those at the ascending positions `taken`. */
function without(rows: Int32Array, taken: Int32Array): Int32Array {
  if (!taken.length) return rows;
  const flags = new Uint8Array(rows.length);
  for (let i = 0; i < taken.length; i++) flags[taken[i]] = 1;
  return pick(rows, flaggedRows(flags, rows.length, 0));
}

const FEWEST_ROWS = 256;

function chooseBranch(call: TypedInvocation): (args: LazyArguments) => Vector {
  const { type } = call;
  const count = call.args.length;
  const quick = choiceKernel(call);
  return (args) => {
    if (quick && args.length >= FEWEST_ROWS) return quick(args);
    const parts: PartialResult[] = [];
    let open = rowRange(0, args.length);
    for (let position = 0; position + 1 < count && open.length; position += 2) {
      const passed = trueRows(args.evaluate(position, open));
      const rows = pick(open, passed);
      if (rows.length) parts.push({ rows, vector: args.evaluate(position + 1, rows) });
      open = without(open, passed);
    }
    if (count % 2 && open.length) parts.push({ rows: open, vector: args.evaluate(count - 1, open) });
    return parts.length ? merge(parts, args.length) : constantVector(null, type, args.length);
  };
}

function firstPresent({ args: { length: count } }: TypedInvocation): (args: LazyArguments) => Vector {
  return (args) => {
    const parts: PartialResult[] = [];
    const first = args.evaluate(0);
    if (count === 1 || !first.validity || !hasNulls(first.validity)) return first;
    let open = rowRange(0, args.length);
    for (let position = 0; ; position++) {
      const vector = position === 0 ? first : args.evaluate(position, open);
      if (position === count - 1 || !vector.validity?.includes(0)) {
        return merge([...parts, { rows: open, vector }], args.length);
      }
      const present = flaggedRows(vector.validity, open.length);
      parts.push({ rows: pick(open, present), vector: takeRows(vector, present, false) });
      open = without(open, present);
    }
  };
}

const branching = {
  returns: (call: Invocation) => unifiedType(resultsOf(call), call),
  infallible: true,
  control: chooseBranch,
} as const;

const unlessEqual = (value: Expression, other: Expression, { call }: Resolver): Expression =>
  call("if", call("=", value, other), literal(value.type, null), value);

export const conditionals: readonly Declaration[] = [
  {
    names: ["when"],
    example: ["SELECT CASE WHEN id = 0 THEN -1 WHEN 4 / id > 2 THEN 1.5 END FROM range(3)", "-1.0\n1.5\nNULL"],
    parameters: ["any", "any"],
    rest: "any",
    coerce: coerceBranches,
    print: caseText,
    nullable: branchesAreNullable,
    ...branching,
  },
  {
    names: ["if"],
    example: ["SELECT if(1 < 2, 'a', 'b'), if(NULL, 1, 2)", "a\t2"],
    parameters: [{ accepts: BOOLEAN, exact: true }, "any", "any"],
    coerce: coerceBranches,
    print: (args) => `(IF(${args.join(", ")}))`,
    nullable: (call) => resultsOf(call).some((result) => result.nullable),
    ...branching,
  },
  {
    names: ["coalesce"],
    example: ["SELECT coalesce(NULL, 1, 2.5)", "1.0"],
    parameters: ["any"],
    rest: "any",
    coerce: (call, resolver) => unified(call.args, call, resolver),
    returns: (call) => unifiedType(call.args, call),
    nullable: ({ args }) => args.every((arg) => arg.nullable),
    infallible: true,
    control: firstPresent,
  },
  {
    // The optimizer's. If any row fails, it gives NULL for the whole batch.
    names: ["$attempt"],
    example: [
      "SELECT max(r) FROM (SELECT id, 10 / id r FROM range(2)) a JOIN range(20000) b ON a.id = b.id % 2 + 1",
      "10.0",
    ],
    parameters: ["any"],
    returns: ({ args }) => args[0].type,
    nullable: () => true,
    infallible: true,
    control: (call) => (args) => {
      try {
        return args.evaluate(0);
      } catch (error) {
        if (!isUserError(error)) throw error;
        return constantVector(null, call.type, args.length);
      }
    },
  },
  {
    kind: "rewrite",
    names: ["nvl", "ifnull"],
    example: ["SELECT nvl(NULL, 2), ifnull(1, 2)", "2\t1"],
    parameters: ["any", "any"],
    rewrite: ({ args }, { call }) => call("coalesce", ...args),
  },
  {
    kind: "rewrite",
    names: ["nvl2"],
    example: ["SELECT nvl2(NULL, 1, 2), nvl2(0, 1, 2)", "2\t1"],
    parameters: ["any", "any", "any"],
    rewrite: ({ args: [value, ...results] }, { call }) => call("if", call("isnotnull", value), ...results),
  },
  {
    kind: "rewrite",
    names: ["zeroifnull"],
    example: ["SELECT zeroifnull(NULL), zeroifnull(2)", "0\t2"],
    parameters: ["any"],
    rewrite: ({ args: [value] }, { call }) => call("coalesce", value, literal(INT, 0)),
  },
  {
    kind: "rewrite",
    names: ["nullif"],
    example: ["SELECT nullif(2, 2.0), nullif(2, 3)", "NULL\t2"],
    parameters: ["any", "any"],
    rewrite: ({ args: [value, other] }, resolver) => unlessEqual(value, other, resolver),
  },
  {
    kind: "rewrite",
    names: ["nullifzero"],
    example: ["SELECT nullifzero(0), nullifzero(2)", "NULL\t2"],
    parameters: ["any"],
    rewrite: ({ args: [value] }, resolver) => unlessEqual(value, literal(INT, 0), resolver),
  },
  {
    names: ["isnan"],
    example: ["SELECT isnan(double('NaN')), isnan(NULL)", "true\tfalse"],
    parameters: [[DOUBLE, FLOAT]],
    returns: BOOLEAN,
    nullable: false,
    acceptsNulls: true,
    infallible: true,
    compute: (value: number | null) => Number.isNaN(value),
  },
  {
    kind: "rewrite",
    names: ["nanvl"],
    example: ["SELECT nanvl(double('NaN'), 2), nanvl(1, 2)", "2.0\t1.0"],
    parameters: [
      [DOUBLE, FLOAT],
      [FLOAT, DOUBLE],
    ],
    rewrite: ({ args: [value, other] }, { call, cast }) => {
      // Only an untyped NULL may stay the float that it was cast to: any other number needs a double's precision.
      const widened = other.kind === "cast" && other.implicit && other.child.type.kind !== "void";
      return call("if", call("isnan", value), widened ? cast(other.child, DOUBLE) : other, value);
    },
  },
];
