import { rowComparator } from "../../columns/compare.ts";
import { flaggedRows } from "../../columns/rows.ts";
import type { Vector } from "../../columns/vector.ts";
import { BOOLEAN } from "../../types/data-type.ts";
import { interchangeable } from "../../types/equality.ts";
import type { LazyArguments, ScalarFunction, TypedInvocation } from "../declaration.ts";
import { constantFinder } from "../kernels/membership.ts";
import { checkOrderable, unified } from "./unify.ts";

export const membership: ScalarFunction = {
  names: ["in"],
  example: ["SELECT 1 IN (1, 2), 3 IN (1, 2), 3 IN (1, NULL)", "true\tfalse\tNULL"],
  parameters: ["any"],
  rest: "any",
  coerce: (call, resolver) => {
    const types = call.args.map((arg) => arg.type);
    // Structs that differ only in their fields' names have no common type, and can still be compared.
    const alike = types.every((type) => interchangeable(type, types[0]));
    const args = alike ? call.args : unified(call.args, call, resolver);
    checkOrderable(call, args[0].type);
    return args;
  },
  print: ([value, ...items]) => `(${value} IN (${items.join(", ")}))`,
  returns: BOOLEAN,
  infallible: true,
  control: search,
};

function search({ args: [sought, ...items], settings }: TypedInvocation): (args: LazyArguments) => Vector {
  const constants = items.flatMap((item) => (item.kind === "literal" ? [item.value] : []));
  const computed = items.flatMap((item, i) => (item.kind === "literal" ? [] : [i + 1]));
  const present = constants.filter((value) => value !== null);
  const findConstants = constantFinder(present, sought.type);
  return (args) => {
    const { length } = args;
    if (!items.length && !settings.nullInEmptyList)
      return { layout: "fixed", length, validity: undefined, values: new Uint8Array(length) };
    const values = args.evaluate(0);
    const found = findConstants(values);
    if (present.length === items.length) return { layout: "fixed", length, validity: values.validity, values: found };
    const certain = new Uint8Array(length).fill(present.length === constants.length ? 1 : 0);
    for (const position of computed) {
      const open = flaggedRows(found, length, 0).filter((row) => !values.validity || values.validity[row]);
      if (!open.length) break;
      const item = args.evaluate(position, open);
      const compare = rowComparator(values, item);
      for (let i = 0; i < open.length; i++) {
        if (item.validity && !item.validity[i]) certain[open[i]] = 0;
        else if (compare(open[i], i) === 0) found[open[i]] = 1;
      }
    }
    for (let row = 0; row < length; row++) certain[row] = (certain[row] | found[row]) & (values.validity?.[row] ?? 1);
    return { layout: "fixed", length, validity: certain, values: found };
  };
}
