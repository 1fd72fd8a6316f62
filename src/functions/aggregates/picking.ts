import { analysisError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Value } from "../../types/value.ts";
import type { AggregateFunction, Invocation } from "../declaration.ts";
import { byPosition, PickedRows } from "./picking-kernel.ts";

/** Whether IGNORE NULLS was asked for, in SQL's way or by the argument at `position`. */
export function skipsNulls({ args, ignoreNulls }: Invocation, position: number): boolean {
  const flag = args[position];
  return ignoreNulls === true || (flag?.kind === "literal" && flag.value === true);
}

export function checkNullsFlag({ name, args }: Invocation, position: number): readonly Expression[] {
  const flag = args[position];
  if (!flag || (flag.kind === "literal" && flag.type.kind === "boolean")) return args;
  throw analysisError(
    "_LEGACY_ERROR_TEMP_1210",
    `Argument ${position + 1} of \`${name}\` must be the literal true or false.`,
  );
}

const picking = (last: boolean): Omit<AggregateFunction, "names" | "example"> => ({
  kind: "aggregate",
  parameters: ["any", { accepts: "any", optional: true }],
  coerce: (call) => checkNullsFlag(call, 1),
  print: ([value], { name, ignoreNulls }) =>
    `${ignoreNulls ? name.replace(/(first|last)_value/, "$1") : name}(${value})`,
  acceptsNulls: true,
  allowsIgnoreNulls: true,
  returns: ({ args }) => args[0].type,
  prepare: (call) => {
    const skips = skipsNulls(call, 1);
    return () => {
      let picked: Value | undefined;
      return {
        add(value: Value) {
          if ((last || picked === undefined) && !(skips && value === null)) picked = value;
        },
        result: () => picked ?? null,
      };
    };
  },
  kernel: (call) =>
    new PickedRows({ types: [call.type], required: skipsNulls(call, 1) ? 0 : undefined, replaces: byPosition(last) }),
});

export const pickingFunctions: readonly AggregateFunction[] = [
  {
    ...picking(false),
    names: ["first", "first_value", "any_value"],
    example: ["SELECT first(a), first(a, true) FROM VALUES (NULL), (1), (2) t(a)", "NULL\t1"],
  },
  {
    ...picking(true),
    names: ["last", "last_value"],
    example: ["SELECT last(a), last(a) IGNORE NULLS FROM VALUES (1), (2), (NULL) t(a)", "NULL\t2"],
  },
];
