import { concat } from "../../columns/concat.ts";
import { rowRange } from "../../columns/rows.ts";
import { constantVector } from "../../columns/select.ts";
import type { Vector } from "../../columns/vector.ts";
import { isUserError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import { type DataType, isNumeric } from "../../types/data-type.ts";
import type { Declaration, LazyArguments, Rewrite } from "../declaration.ts";
import { arithmetic } from "./arithmetic.ts";
import { TRY_NAMES } from "./numeric.ts";

/** Finds the rows that fail by halving, so that a few of them do not make the others slow. */
function orNull(args: LazyArguments, type: DataType, start: number, end: number): Vector {
  try {
    return args.evaluate(0, rowRange(start, end));
  } catch (error) {
    if (!isUserError(error)) throw error;
    if (end - start <= 1) return constantVector(null, type, end - start);
    const middle = (start + end) >> 1;
    return concat([orNull(args, type, start, middle), orNull(args, type, middle, end)]);
  }
}

const inAnsiMode = (node: Expression): Expression =>
  node.kind === "call" ? { ...node, settings: { ...node.settings, ansi: true } } : node;

/** On two numbers only the operator's own failure is forgiven. On anything else, that of an operand is too. */
function forgiving(operator: keyof typeof TRY_NAMES, example: Declaration["example"]): Declaration[] {
  const name = TRY_NAMES[operator];
  const choice: Rewrite = {
    kind: "rewrite",
    names: [name],
    example,
    parameters: ["any", "any"],
    rewrite: ({ args }, { call }) =>
      args.every((arg) => isNumeric(arg.type))
        ? call(`$${name}`, ...args)
        : call("$try", inAnsiMode(call(operator, ...args))),
  };
  return [choice, arithmetic(`$${name}`, operator, example, true)];
}

export const tryOperators: readonly Declaration[] = [
  {
    names: ["$try"],
    example: ["SELECT try_add(1, 'one')", "NULL"],
    parameters: ["any"],
    returns: ({ args }) => args[0].type,
    nullable: true,
    infallible: true,
    control:
      ({ type }) =>
      (args) =>
        orNull(args, type, 0, args.length),
  },
  ...forgiving("+", ["SELECT try_add(6, 4), try_add(2147483647, 1)", "10\tNULL"]),
  ...forgiving("-", ["SELECT try_subtract(6, 4), try_subtract(-2147483648, 1)", "2\tNULL"]),
  ...forgiving("*", ["SELECT try_multiply(6, 4), try_multiply(2147483647, 2)", "24\tNULL"]),
  ...forgiving("/", ["SELECT try_divide(6, 4), try_divide(1, 0)", "1.5\tNULL"]),
  ...forgiving("%", ["SELECT try_mod(6, 4), try_mod(1, 0)", "2\tNULL"]),
];
