import { BOOLEAN, DOUBLE, INT } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { WindowFunction, WindowRows } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";

// Window functions that only the pandas API on Spark calls.

function weightedMeans({ args: [values, [alpha], [ignoresNulls]] }: WindowRows): Value[] {
  const decay = 1 - (alpha as number);
  let sum = 0;
  let weight = 0;
  let mean: number | null = null;
  return values.map((value) => {
    if (value === null && ignoresNulls) return mean;
    sum *= decay;
    weight *= decay;
    if (value === null) return mean;
    sum += value as number;
    weight += 1;
    mean = sum / weight;
    return mean;
  });
}

export const pandasWindowFunctions: readonly WindowFunction[] = [
  {
    kind: "window",
    names: ["ewm"],
    example: ["SELECT ewm(x, 0.5D, true) OVER (ORDER BY x) FROM VALUES 1, 4 t(x)", "1.0\n3.0"],
    frame: "running",
    parameters: [DOUBLE, { accepts: DOUBLE, constant: true }, { accepts: BOOLEAN, constant: true }],
    coerce(call) {
      const alpha = call.args[1].kind === "literal" ? Number(call.args[1].value) : 0;
      if (alpha > 0 && alpha <= 1) return call.args;
      throw mismatch(call, "VALUE_OUT_OF_RANGE", "The smoothing factor must be above 0, and at most 1.");
    },
    returns: DOUBLE,
    compute: weightedMeans,
  },
  {
    kind: "window",
    names: ["null_index"],
    example: ["SELECT null_index(x) OVER (ORDER BY i) FROM VALUES (1, 5), (2, NULL), (3, NULL) t(i, x)", "0\n1\n2"],
    frame: "running",
    parameters: ["any"],
    returns: INT,
    compute: ({ args: [values] }) => {
      let run = 0;
      return values.map((value) => {
        run = value === null ? run + 1 : 0;
        return run;
      });
    },
  },
];
