// Finds calls that reach a function's kernel by trying types and constants, so that no list of them is kept by hand.
import fc from "fast-check";
import { SPARK_4_DEFAULTS } from "../../src/config/settings.ts";
import { PiezoError } from "../../src/errors/error.ts";
import { evaluateConstant } from "../../src/executor/evaluate.ts";
import type { Declaration } from "../../src/functions/declaration.ts";
import { isFoldable } from "../../src/functions/properties.ts";
import { makeResolver } from "../../src/functions/resolve.ts";
import { literal, newColumn } from "../../src/plan/build.ts";
import type { Call, Expression } from "../../src/plan/expression.ts";
import { parseDataType } from "../../src/sql/parse.ts";
import { BOOLEAN, type DataType, field, INT, STRING } from "../../src/types/data-type.ts";
import { simpleString } from "../../src/types/names.ts";
import type { Value } from "../../src/types/value.ts";
import type { Random } from "../fuzz/random.ts";
import { leastArguments } from "../fuzz/targets/call-shapes.ts";
import { presentValues } from "../support/arbitrary.ts";
import { PATTERNS, timestampTexts } from "../support/moments.ts";

const TYPES = `boolean tinyint smallint int bigint float double decimal(5,2) decimal(15,0) decimal(16,4) decimal(18,18)
  decimal(19,1) decimal(38,6) string string binary date timestamp timestamp_ntz array<int> array<string> array<double>
  array<decimal(20,2)> array<array<bigint>> array<struct<a:int,b:string>> map<string,int> map<double,string>
  struct<a:bigint,b:string> struct<a:double,b:array<string>>`
  .split(/\s+/)
  .concat("interval day to second", "interval year to month")
  .map((text) => parseDataType(text, SPARK_4_DEFAULTS));

const TEXTS = ["", "a", "ab", "é", " ", ",", "a%", "%a%b", "\\.", "(a)|b", "QUERY", ...PATTERNS.slice(0, 8)];
const NUMBERS = [-2, -1, 0, 0, 1, 1, 2, 3, 9];

const columnOf = (type: DataType): Expression => newColumn(field("c", type));

function anyArgument(random: Random, usual: DataType, position: number): Expression {
  if (random.percent(position === 0 ? 80 : 30)) return columnOf(usual);
  return random.pick([
    () => columnOf(random.pick(TYPES)),
    () => columnOf(usual.kind === "array" ? usual.element : usual.kind === "map" ? usual.key : usual),
    () => literal(STRING, random.pick(TEXTS)),
    () => literal(STRING, random.pick(TEXTS)),
    () => literal(INT, random.pick(NUMBERS)),
    () => literal(INT, random.pick(NUMBERS)),
    () => literal(BOOLEAN, random.percent(50)),
  ])();
}

/** As the executor would see it: a cast of a constant is folded, and that of a column is another column. */
const plain = (arg: Expression): Expression =>
  isFoldable(arg) ? literal(arg.type, evaluateConstant(arg)) : columnOf(arg.type);

const SERVICES = { query: { now: 0n } };

function anyCall(random: Random, declaration: Declaration): Call | undefined {
  const usual = random.pick(TYPES);
  const most = declaration.parameters.length + (declaration.rest ? 4 : 0);
  const args = random.some(leastArguments(declaration), most, (position) => anyArgument(random, usual, position));
  const timeZone = random.pick(["UTC", "America/New_York"]);
  const resolver = makeResolver({ ...SPARK_4_DEFAULTS, ansi: random.percent(50), timeZone }, SERVICES);
  try {
    const call = resolver.call(random.pick(declaration.names), ...args) as Call;
    const settled = { ...call, args: call.args.map(plain) };
    return declaration.kernel(settled) ? settled : undefined;
  } catch (error) {
    // The analyzer checks some internal functions' arguments before it calls them.
    if (error instanceof PiezoError || declaration.names[0].startsWith("$")) return undefined;
    throw error;
  }
}

export const describeCall = ({ name, args, settings }: Call): string =>
  `${name}(${args.map((arg) => (arg.kind === "literal" ? `<${arg.value}>` : simpleString(arg.type))).join(", ")}), ANSI ${settings.ansi}`;

const MOST_TRIES = 3000;

/** Up to `count` different calls for which the function has a kernel. */
export function callsWithKernel(random: Random, declaration: Declaration, count: number): Call[] {
  const calls = new Map<string, Call>();
  for (let tries = 0; tries < MOST_TRIES && calls.size < count; tries++) {
    const call = anyCall(random, declaration);
    const readsRows = call && (call.args.length === 0 || call.args.some(({ kind }) => kind === "column"));
    if (readsRows) calls.set(describeCall(call), call);
  }
  return [...calls.values()];
}

const asciiTexts = fc.string({ unit: fc.constantFrom("a", "b", "Z", " ", ",", ".", "a long one ".repeat(3)) });
const pools = new Map<string, Value[][]>();

/** Values of a type, in sets. Many kernels take a quick path only if a whole batch is small, or plain ASCII. */
export function valueSetsOf(type: DataType): Value[][] {
  const key = simpleString(type);
  if (pools.has(key)) return pools.get(key);
  const sample = (values: fc.Arbitrary<Value>) => fc.sample(values, { seed: 7, numRuns: 150 });
  const all = sample(presentValues(type));
  const below = (limit: number) => all.filter((value) => typeof value !== "object" && Math.abs(Number(value)) < limit);
  const others =
    type.kind === "string" ? [asciiTexts, timestampTexts].map(sample) : [2000, 2 ** 31, 2 ** 53].map(below);
  const sets = [all, ...others.filter((values) => values.length > 0)];
  pools.set(key, sets);
  return sets;
}
