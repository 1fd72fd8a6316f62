import { firstWhere } from "../../columns/compare.ts";
import { rowRange } from "../../columns/rows.ts";
import { intVector } from "../../columns/values.ts";
import type { FixedVector, ListVector, Vector } from "../../columns/vector.ts";
import { vectorFrom } from "../../columns/vector-builder.ts";
import { withRoom, wordsOf, wordsOfLong } from "../../columns/words.ts";
import { analysisError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { DOUBLE, LONG } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, GroupedAccumulator, Invocation } from "../declaration.ts";
import { hashColumn, valueHasher } from "../misc/value-hash.ts";
import { XXHASH64 } from "../misc/xxhash64.ts";
import bias from "./hyperloglog-bias.json" with { type: "json" };
import { constantAt, type Quantity, toDouble } from "./shared.ts";

// HyperLogLog++, with the hash and the corrections that Spark uses, so that the estimate is the same.

const MIN_PRECISION = 4;
/** A group has two to this power registers. */
const MAX_PRECISION = 26;
const NEIGHBOURS = 6;
const SMALL_ALPHAS = [0.673, 0.697, 0.709];

export const precisionFor = (deviation: number): number => Math.ceil((2 * Math.log(1.106 / deviation)) / Math.LN2);

/** The mean of the measured biases that lie nearest to a raw estimate. */
function biasAt(raw: number, row: number): number {
  const estimates = bias.estimates[row];
  const distance = (i: number) => Math.abs(raw - estimates[i]);
  let low = Math.max(firstWhere(0, estimates.length, (i) => estimates[i] >= raw) - NEIGHBOURS + 1, 0);
  while (low + NEIGHBOURS < estimates.length && distance(low + NEIGHBOURS) < distance(low)) low++;
  const nearest = bias.biases[row].slice(low, Math.min(low + NEIGHBOURS, estimates.length));
  return nearest.reduce((sum, value) => sum + value, 0) / nearest.length;
}

const HALVINGS = Float64Array.from({ length: 64 }, (_, times) => 1 / 2 ** times);

function estimate(registers: Uint8Array, precision: number): number {
  const size = registers.length;
  const row = precision - MIN_PRECISION;
  let harmonic = 0;
  let empty = 0;
  for (const register of registers) {
    harmonic += HALVINGS[register];
    if (register === 0) empty++;
  }
  const raw = ((SMALL_ALPHAS[row] ?? 0.7213 / (1 + 1.079 / size)) * size * size) / harmonic;
  const isMeasured = row < bias.thresholds.length;
  const linear = size * Math.log(size / empty);
  if (empty > 0 && (raw <= 2.5 * size || (isMeasured && linear <= bias.thresholds[row]))) return linear;
  return isMeasured && raw < 5 * size ? raw - biasAt(raw, row) : raw;
}

const SEED = 42n;

/** A mark is a register's index above so many bits of a value for it. A state is a list of marks. */
const VALUE_BITS = 6;

/** The hash is the two words from `at`. */
function markOf(words: Int32Array, at: number, precision: number): number {
  const high = words[at + 1];
  const rest = high << precision;
  const zeros = rest === 0 ? 32 - precision + Math.clz32(words[at]) : Math.clz32(rest);
  return ((high >>> (32 - precision)) << VALUE_BITS) | (zeros + 1);
}

function keepMark(registers: Uint8Array, mark: number): void {
  const value = mark & ((1 << VALUE_BITS) - 1);
  if (value > registers[mark >>> VALUE_BITS]) registers[mark >>> VALUE_BITS] = value;
}

const countIn = (registers: Uint8Array, precision: number): bigint =>
  BigInt(Math.round(estimate(registers, precision)));

/** Beyond this a morsel's sketches would take too much memory on each thread. */
const MOST_MERGED_PRECISION = 10;

/** Hashes a whole column at once. */
function sketches(call: Invocation): GroupedAccumulator {
  const precision = precisionFor(constantAt(call, 1) as number);
  const ofGroups: Uint8Array[] = [];
  const reserve = (groupCount: number) => {
    while (ofGroups.length < groupCount) ofGroups.push(new Uint8Array(2 ** precision));
  };
  const statesOfRows = ([vector]: readonly Vector[], length: number): ListVector => {
    const hashes = new BigInt64Array(length).fill(SEED);
    hashColumn(vector, call.args[0].type, XXHASH64, hashes);
    return listOf(rowRange(0, length + 1), marksOf(wordsOf(hashes), vector.validity, precision));
  };
  const merge = (states: Vector, groups: Int32Array, groupCount: number): void => {
    reserve(groupCount);
    const { offsets, elements } = states as ListVector;
    keepMarks(offsets, (elements as FixedVector<Int32Array>).values, groups, ofGroups);
  };
  const accumulator: GroupedAccumulator = {
    add: (args, groups, groupCount) => merge(statesOfRows(args, groups.length), groups, groupCount),
    result(groupCount) {
      reserve(groupCount);
      return vectorFrom(groupCount, LONG, (group) => countIn(ofGroups[group], precision));
    },
  };
  const state = (groupCount: number): Vector => {
    reserve(groupCount);
    return statesOf(ofGroups);
  };
  return precision <= MOST_MERGED_PRECISION ? { ...accumulator, state, merge, statesOfRows } : accumulator;
}

const listOf = (offsets: Int32Array, marks: Int32Array): ListVector => ({
  layout: "list",
  length: offsets.length - 1,
  validity: undefined,
  offsets,
  elements: intVector(marks),
});

/** That of a NULL is 0, which changes nothing. */
function marksOf(words: Int32Array, validity: Uint8Array | undefined, precision: number): Int32Array {
  const marks = new Int32Array(words.length / 2);
  for (let row = 0; row < marks.length; row++)
    if (!validity || validity[row]) marks[row] = markOf(words, 2 * row, precision);
  return marks;
}

function keepMarks(offsets: Int32Array, marks: Int32Array, groups: Int32Array, ofGroups: readonly Uint8Array[]): void {
  for (let row = 0; row < groups.length; row++)
    for (let at = offsets[row]; at < offsets[row + 1]; at++) keepMark(ofGroups[groups[row]], marks[at]);
}

function statesOf(ofGroups: readonly Uint8Array[]): ListVector {
  const offsets = new Int32Array(ofGroups.length + 1);
  let marks: Int32Array = new Int32Array(0);
  let count = 0;
  for (const [group, registers] of ofGroups.entries()) {
    marks = withRoom(marks, count + registers.length);
    for (let index = 0; index < registers.length; index++)
      if (registers[index] > 0) marks[count++] = (index << VALUE_BITS) | registers[index];
    offsets[group + 1] = count;
  }
  return listOf(offsets, marks.subarray(0, count));
}

function checkDeviation({ name, args: [value, given = literal(DOUBLE, 0.05)] }: Invocation): Expression[] {
  if (given.kind !== "literal" || given.value === null || !["double", "decimal"].includes(given.type.kind)) {
    throw analysisError("_LEGACY_ERROR_TEMP_1104", `The second argument of \`${name}\` must be a double literal.`);
  }
  const deviation = toDouble(given.type)(given.value as Quantity);
  const precision = precisionFor(deviation);
  if (precision >= MIN_PRECISION && precision <= MAX_PRECISION) return [value, literal(DOUBLE, deviation)];
  throw analysisError("FAILED_FUNCTION_CALL", `The relative deviation of \`${name}\` is from 0.00014 to 0.39.`);
}

export const distinctCounts: readonly Declaration[] = [
  {
    kind: "aggregate",
    names: ["approx_count_distinct"],
    example: [
      "SELECT approx_count_distinct(id), approx_count_distinct(id % 100), approx_count_distinct(string(id), 0.2) FROM range(2000)",
      "1947\t103\t1711",
    ],
    parameters: ["any", { accepts: "any", optional: true }],
    coerce: checkDeviation,
    returns: LONG,
    nullable: false,
    print: ([value]) => `approx_count_distinct(${value})`,
    prepare(call) {
      const precision = precisionFor(constantAt(call, 1) as number);
      const hash = valueHasher(call.args[0].type, XXHASH64);
      return () => {
        const registers = new Uint8Array(2 ** precision);
        return {
          add: (value: Value) => keepMark(registers, markOf(wordsOfLong(hash(value, SEED)), 0, precision)),
          result: () => countIn(registers, precision),
        };
      };
    },
    kernel: sketches,
  },
];
