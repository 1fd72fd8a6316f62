import { concat } from "../../columns/concat.ts";
import { takeRows } from "../../columns/select.ts";
import { literal } from "../../plan/build.ts";
import { INT, VOID } from "../../types/data-type.ts";
import { countsBefore, nthInFrames } from "../aggregates/frames.ts";
import { checkNullsFlag, skipsNulls } from "../aggregates/picking.ts";
import type { WindowFunction, WindowKernel } from "../declaration.ts";
import { coerceArgument } from "../signature.ts";
import { checkPositive, constantAt } from "./ranking.ts";

const NULLS_FLAG = { accepts: "any", optional: true } as const;

const shiftedBy =
  (offset: number): WindowKernel =>
  ([values, , fallbacks], { length, partitions: { starts, ends } }) => {
    const rows = new Int32Array(length);
    for (let row = 0; row < length; row++)
      rows[row] = row + offset >= starts[row] && row + offset < ends[row] ? row + offset : length + row;
    return takeRows(concat([values, fallbacks]), rows, false);
  };

function shifting(direction: 1 | -1): Omit<WindowFunction, "names" | "example"> {
  const parameters = ["any", { accepts: INT, default: literal(INT, 1), constant: true }] as const;
  return {
    kind: "window",
    frame: "offset",
    parameters: [...parameters, { accepts: "any", default: literal(VOID, null) }, NULLS_FLAG],
    coerce(call, resolver) {
      const [{ type }, , fallback] = call.args;
      const typed = { parameters: [...parameters, type] };
      return checkNullsFlag(call, 3).with(2, coerceArgument(typed, call, 2, fallback, resolver));
    },
    print: (args, { name }) => `${name}(${args.slice(0, 3).join(", ")})`,
    allowsIgnoreNulls: true,
    returns: ({ args }) => args[0].type,
    nullable: ({ args }) => args[0].nullable || args[2].nullable,
    compute: ({ length, args: [all, , fallbacks] }, call) => {
      const offset = direction * constantAt(call, 1);
      const skips = skipsNulls(call, 3) && offset !== 0;
      const values = skips ? all.filter((value) => value !== null) : all;
      const before = countsBefore(length, (row) => !skips || all[row] !== null);
      return fallbacks.map((fallback, row) => {
        const at = offset > 0 ? before[row + 1] + offset - 1 : before[row] + offset;
        return at >= 0 && at < values.length ? values[at] : fallback;
      });
    },
    kernel: (call) => (skipsNulls(call, 3) ? undefined : shiftedBy(direction * constantAt(call, 1))),
  };
}

const ROWS = "FROM VALUES (1, 'x'), (2, NULL), (3, 'z') t(a, b)";

export const offsetFunctions: readonly WindowFunction[] = [
  { ...shifting(-1), names: ["lag"], example: [`SELECT lag(b, 1, '-') OVER (ORDER BY a) ${ROWS}`, "-\nx\nNULL"] },
  { ...shifting(1), names: ["lead"], example: [`SELECT lead(b) IGNORE NULLS OVER (ORDER BY a) ${ROWS}`, "z\nz\nNULL"] },
  {
    kind: "window",
    names: ["nth_value"],
    example: [`SELECT nth_value(b, 2) IGNORE NULLS OVER (ORDER BY a) ${ROWS}`, "NULL\nNULL\nz"],
    frame: "any",
    parameters: ["any", { accepts: INT, constant: true }, NULLS_FLAG],
    coerce: (call) => checkNullsFlag({ ...call, args: checkPositive(call, 1) }, 2),
    print: ([value, position], call) => `nth_value(${value}, ${position})${skipsNulls(call, 2) ? " ignore nulls" : ""}`,
    allowsIgnoreNulls: true,
    returns: ({ args }) => args[0].type,
    compute: (rows, call) => nthInFrames(rows, constantAt(call, 1) - 1, skipsNulls(call, 2)),
  },
];
