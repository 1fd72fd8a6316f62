import { widerTypeWithoutStrings } from "../../types/coercion.ts";
import { comparator } from "../../types/compare.ts";
import { type ArrayType, arrayType, INT, isFloating, isOrderable, LONG, TIMESTAMP_NTZ } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, TypedInvocation } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";

// Functions that only the pandas API on Spark and `pyspark.ml` call.

const MICROS_PER_SECOND = 1_000_000n;

/** As Java's `Arrays.binarySearch`: a value that is absent gives minus one, less the place where it belongs. */
function binarySearch({ args: [, { type }] }: TypedInvocation) {
  const compare = comparator(type);
  const zeroSign = (value: Value) => (isFloating(type) && Object.is(value, -0) ? -1 : 0);
  return (items: readonly Value[], sought: Value): number => {
    let low = 0;
    let high = items.length - 1;
    while (low <= high) {
      const middle = (low + high) >>> 1;
      const order = compare(items[middle], sought) || zeroSign(items[middle]) - zeroSign(sought);
      if (order === 0) return middle;
      if (order < 0) low = middle + 1;
      else high = middle - 1;
    }
    return -low - 1;
  };
}

export const pandasFunctions: readonly Declaration[] = [
  {
    kind: "rewrite",
    names: ["distributed_id"],
    example: ["SELECT distributed_id() FROM range(0, 2, 1, 2)", "0\n8589934592"],
    parameters: [],
    rewrite: (_, resolver) => resolver.call("monotonically_increasing_id"),
  },
  {
    names: ["timestamp_ntz_to_long"],
    example: ["SELECT timestamp_ntz_to_long(TIMESTAMP_NTZ'1969-12-31 23:59:58.5')", "-2"],
    parameters: [{ accepts: TIMESTAMP_NTZ, exact: true }],
    print: ([value]) => `cast_timestamp_ntz_to_long(${value})`,
    returns: LONG,
    infallible: true,
    compute: (micros: bigint) => micros / MICROS_PER_SECOND - (micros % MICROS_PER_SECOND < 0n ? 1n : 0n),
  },
  {
    names: ["array_binary_search"],
    example: ["SELECT array_binary_search(array(1, 3, 5), 3), array_binary_search(array(1, 3, 5), 4)", "1\t-3"],
    parameters: ["array", "any"],
    coerce(call, resolver) {
      const [items, sought] = call.args;
      const { element, containsNull } = items.type as ArrayType;
      const type = widerTypeWithoutStrings([element, sought.type], resolver.settings);
      if (type && isOrderable(type)) {
        return [resolver.cast(items, arrayType(type, containsNull)), resolver.cast(sought, type)];
      }
      throw mismatch(call, "ARRAY_FUNCTION_DIFF_TYPES", "The value must have the elements' type, which has an order.");
    },
    returns: INT,
    prepare: binarySearch,
  },
];
