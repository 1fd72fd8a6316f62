import { firstWhere } from "../../columns/compare.ts";
import { vectorFrom } from "../../columns/vector-builder.ts";
import { wordsOf, wordsOfLong } from "../../columns/words.ts";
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

function estimate(registers: Uint8Array, precision: number): number {
  const size = registers.length;
  const row = precision - MIN_PRECISION;
  let harmonic = 0;
  let empty = 0;
  for (const register of registers) {
    harmonic += 1 / 2 ** register;
    if (register === 0) empty++;
  }
  const raw = ((SMALL_ALPHAS[row] ?? 0.7213 / (1 + 1.079 / size)) * size * size) / harmonic;
  const isMeasured = row < bias.thresholds.length;
  const linear = size * Math.log(size / empty);
  if (empty > 0 && (raw <= 2.5 * size || (isMeasured && linear <= bias.thresholds[row]))) return linear;
  return isMeasured && raw < 5 * size ? raw - biasAt(raw, row) : raw;
}

const SEED = 42n;

/** The hash is the two words from `at`. */
function record(registers: Uint8Array, precision: number, words: Int32Array, at: number): void {
  const high = words[at + 1];
  const rest = high << precision;
  const zeros = rest === 0 ? 32 - precision + Math.clz32(words[at]) : Math.clz32(rest);
  const index = high >>> (32 - precision);
  if (zeros >= registers[index]) registers[index] = zeros + 1;
}

const countIn = (registers: Uint8Array, precision: number): bigint =>
  BigInt(Math.round(estimate(registers, precision)));

/** Hashes a whole column at once. */
function sketches(call: Invocation): GroupedAccumulator {
  const precision = precisionFor(constantAt(call, 1) as number);
  const ofGroups: Uint8Array[] = [];
  const reserve = (groupCount: number) => {
    while (ofGroups.length < groupCount) ofGroups.push(new Uint8Array(2 ** precision));
  };
  return {
    add([vector], groups, groupCount) {
      reserve(groupCount);
      const hashes = new BigInt64Array(groups.length).fill(SEED);
      hashColumn(vector, call.args[0].type, XXHASH64, hashes);
      recordAll(ofGroups, precision, wordsOf(hashes), vector.validity, groups);
    },
    result(groupCount) {
      reserve(groupCount);
      return vectorFrom(groupCount, LONG, (group) => countIn(ofGroups[group], precision));
    },
  };
}

function recordAll(
  ofGroups: readonly Uint8Array[],
  precision: number,
  words: Int32Array,
  validity: Uint8Array | undefined,
  groups: Int32Array,
): void {
  for (let row = 0; row < groups.length; row++)
    if (!validity || validity[row]) record(ofGroups[groups[row]], precision, words, 2 * row);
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
          add: (value: Value) => record(registers, precision, wordsOfLong(hash(value, SEED)), 0),
          result: () => countIn(registers, precision),
        };
      };
    },
    kernel: sketches,
  },
];
