import { bothValid, jointValidity } from "../../columns/rows.ts";
import type { FixedVector, StructVector, Vector } from "../../columns/vector.ts";
import { WORD_RANGE, withRoom, wordsOf } from "../../columns/words.ts";
import { analysisError } from "../../errors/error.ts";
import { BOOLEAN, BYTE, LONG } from "../../types/data-type.ts";
import type { Accumulator, AggregateFunction, GroupedAccumulator } from "../declaration.ts";
import { addFurtherRows, furtherRows, statesOf } from "./states.ts";

/** Up to this many groups, the aggregates of a batch share one count of its rows. */
const FEW_GROUPS = 1024;

const sizesOfGroups = new WeakMap<Int32Array, Float64Array>();

/** Adds one to the group of each row that is flagged in `counted`, or of every row. */
export function countRows(counts: Float64Array, groups: Int32Array, counted: Uint8Array | undefined): void {
  if (counted) {
    countFlagged(counts, groups, counted);
  } else if (counts.length > FEW_GROUPS || groups.length < FEW_GROUPS) {
    countEvery(counts, groups);
  } else {
    const sizes = sizesOfGroups.get(groups) ?? countEvery(new Float64Array(FEW_GROUPS), groups);
    sizesOfGroups.set(groups, sizes);
    for (let group = 0; group < counts.length; group++) counts[group] += sizes[group];
  }
}

function countFlagged(counts: Float64Array, groups: Int32Array, counted: Uint8Array): void {
  // @unroll
  for (let row = 0; row < groups.length; row++) counts[groups[row]] += counted[row];
}

function countEvery(counts: Float64Array, groups: Int32Array): Float64Array {
  // @unroll
  for (let row = 0; row < groups.length; row++) counts[groups[row]]++;
  return counts;
}

export function countFlags(flags: Uint8Array, length: number): number {
  let count = 0;
  // @unroll
  for (let row = 0; row < length; row++) count += flags[row];
  return count;
}

function counter(countedOf: (args: readonly Vector[]) => Uint8Array | undefined): GroupedAccumulator {
  let counts: Float64Array = new Float64Array(0);
  return {
    add(args, groups, groupCount) {
      counts = withRoom(counts, groupCount);
      const counted = countedOf(args);
      if (groupCount === 1) counts[0] += counted ? countFlags(counted, groups.length) : groups.length;
      else countRows(counts, groups, counted);
    },
    state: (length) => statesOf(length, [furtherRows(withRoom(counts, length), length, -1)]),
    statesOfRows: (args, length) => (countedOf(args) ? undefined : statesOf(length, [])),
    merge(states, groups, groupCount) {
      counts = withRoom(counts, groupCount);
      countEvery(counts, groups);
      addFurtherRows(counts, (states as StructVector).children[0], groups);
    },
    result(length) {
      counts = withRoom(counts, length);
      const values = new BigInt64Array(length);
      const words = wordsOf(values);
      for (let group = 0; group < length; group++) {
        words[2 * group] = counts[group];
        words[2 * group + 1] = counts[group] / WORD_RANGE;
      }
      return { layout: "fixed", length, validity: undefined, values };
    },
  };
}

const counting = (counts: (first: unknown) => boolean) => (): Accumulator => {
  let count = 0;
  return {
    add(first: unknown) {
      if (counts(first)) count++;
    },
    result: () => BigInt(count),
  };
};

function trueFlags([vector]: readonly Vector[]): Uint8Array {
  const { values, validity } = vector as FixedVector<Uint8Array>;
  return validity ? bothValid(values, validity, vector.length) : values;
}

/** The analyzer replaces these wherever they are allowed. */
function outsideGroupingSets(): never {
  throw analysisError(
    "UNSUPPORTED_GROUPING_EXPRESSION",
    "grouping() and grouping_id() need GROUPING SETS, CUBE or ROLLUP.",
  );
}

export const countingFunctions: readonly AggregateFunction[] = [
  {
    kind: "aggregate",
    names: ["count"],
    example: ["SELECT count(*), count(a), count(DISTINCT a) FROM VALUES (1), (1), (NULL) t(a)", "3\t2\t1"],
    parameters: [],
    rest: "any",
    coerce: ({ args, settings }) => {
      if (args.length > 0) return args;
      if (settings.parameterlessCount) return [];
      throw analysisError(
        "WRONG_NUM_ARGS.WITH_SUGGESTION",
        "`count` needs an argument. To count rows, write count(*).",
      );
    },
    returns: LONG,
    nullable: false,
    prepare: ({ args }) => counting(() => args.length > 0),
    kernel: ({ args }) => (args.length > 0 ? counter(jointValidity) : undefined),
  },
  {
    kind: "aggregate",
    names: ["count_if"],
    example: ["SELECT count_if(a > 1) FROM VALUES (1), (2), (NULL) t(a)", "1"],
    parameters: [BOOLEAN],
    returns: LONG,
    nullable: false,
    prepare: () => counting(Boolean),
    kernel: () => counter(trueFlags),
  },
  {
    kind: "aggregate",
    names: ["grouping"],
    example: ["SELECT grouping(a) FROM VALUES (7) t(a) GROUP BY ROLLUP(a) ORDER BY 1", "0\n1"],
    parameters: ["any"],
    returns: BYTE,
    nullable: false,
    prepare: outsideGroupingSets,
  },
  {
    kind: "aggregate",
    names: ["grouping_id"],
    example: ["SELECT grouping_id() FROM VALUES (7, 8) t(a, b) GROUP BY ROLLUP(a, b) ORDER BY 1", "0\n1\n3"],
    parameters: [],
    rest: "any",
    returns: LONG,
    nullable: false,
    prepare: outsideGroupingSets,
  },
];
