import { jointValidity, rowRange } from "../../columns/rows.ts";
import { readerOf } from "../../columns/values.ts";
import type { FixedVector, Vector } from "../../columns/vector.ts";
import { suitsKernels } from "../../kernels/arena.ts";
import { divideDecimals } from "../../kernels/decimal.ts";
import { divideIntegers } from "../../kernels/numbers.ts";
import { isExactNumeric } from "../../types/cast/rules.ts";
import { type DataType, isIntegral } from "../../types/data-type.ts";
import { MAX_PRECISION, pow10 } from "../../types/decimal.ts";
import type { Value } from "../../types/value.ts";
import type { Implementation, Kernel, TypedInvocation } from "../declaration.ts";
import type { Operator } from "../operators/numeric.ts";
import { combineWithin } from "./bounded.ts";
import {
  EXACT_LIMIT,
  exactVector,
  limitOf,
  readExact,
  roundedQuotient,
  scaleOf,
  settled,
  tenTo,
  type Words,
  wordsIn,
  writeExact,
} from "./exact.ts";

/** Fills `result`, and gives the hard rows. */
type Loop = (left: Vector, right: Vector, result: Vector) => number[];

export function arithmeticKernel(
  operator: Operator,
  call: TypedInvocation,
  perValue: Implementation,
): Kernel | undefined {
  const [a, b] = call.args.map((arg) => arg.type);
  const loop = a.kind === "double" ? doubleLoop(operator) : isExactNumeric(a) ? exactLoop(operator, call) : undefined;
  if (!loop) return undefined;
  const compute = perValue as (left: Value, right: Value) => Value;
  return (args, length) => {
    const [left, right] = args;
    const validity = jointValidity(args);
    const result: Vector =
      a.kind === "double"
        ? { layout: "fixed", length, validity, values: new Float64Array(length) }
        : exactVector(call.type, length, validity);
    const hardRows = loop(left, right, result);
    if (!hardRows.length) return result;
    const readLeft = readerOf(left, a);
    const readRight = readerOf(right, b);
    return settled(result, hardRows, (row) => compute(readLeft(row), readRight(row)));
  };
}

/** `negative`, or with `onlyNegatives`, `abs`. */
export function signKernel(
  { type }: TypedInvocation,
  onlyNegatives: boolean,
  perValue: Implementation,
): Kernel | undefined {
  if (!isExactNumeric(type)) return undefined;
  const limit = limitOf(type);
  return ([vector], length) => {
    const result = exactVector(type, length, vector.validity);
    const hardRows = negate(wordsIn(vector), wordsIn(result), length, onlyNegatives, limit);
    const read = readerOf(vector, type);
    return settled(result, hardRows, (row) => perValue(read(row) as never));
  };
}

function negate(a: Words, out: Words, length: number, onlyNegatives: boolean, limit: number): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    const value = readExact(a.words, a.width, row);
    if (!(Math.abs(value) < limit)) hardRows.push(row);
    else writeExact(out.words, out.width, row, onlyNegatives ? Math.abs(value) : 0 - value);
  }
  return hardRows;
}

const doublesIn = (vector: Vector): Float64Array => (vector as FixedVector<Float64Array>).values;

function doubleLoop(operator: Operator): Loop | undefined {
  if (operator === "%" || operator === "pmod") return undefined;
  return (left, right, result) => combineDoubles(operator, doublesIn(left), doublesIn(right), doublesIn(result));
}

function combineDoubles(operator: Operator, a: Float64Array, b: Float64Array, out: Float64Array): number[] {
  const hardRows: number[] = [];
  const { length } = out;
  if (operator === "+") for (let row = 0; row < length; row++) out[row] = a[row] + b[row];
  else if (operator === "-") for (let row = 0; row < length; row++) out[row] = a[row] - b[row];
  else if (operator === "*") for (let row = 0; row < length; row++) out[row] = a[row] * b[row];
  else {
    for (let row = 0; row < length; row++) {
      if (b[row] === 0) hardRows.push(row);
      else out[row] = a[row] / b[row];
    }
  }
  return hardRows;
}

/** What brings the operands to one scale, what brings the result to its own, and what the result must stay below. */
interface Scaling {
  readonly leftFactor: number;
  readonly rightFactor: number;
  readonly divisor: number;
  readonly limit: number;
}

function exactLoop(operator: Operator, { args, type }: TypedInvocation): Loop | undefined {
  if (operator === "/") return decimalDivision(args[0].type, args[1].type, type);
  const [leftScale, rightScale] = args.map((arg) => scaleOf(arg.type));
  const common = Math.max(leftScale, rightScale);
  const dropped = operator === "div" ? 0 : (operator === "*" ? leftScale + rightScale : common) - scaleOf(type);
  const scaling: Scaling = {
    leftFactor: tenTo(common - leftScale),
    rightFactor: tenTo(common - rightScale) * (operator === "-" ? -1 : 1),
    divisor: tenTo(dropped),
    limit: limitOf(type),
  };
  const { leftFactor, rightFactor } = scaling;
  const mostOfType = type.kind === "long" ? 2 ** 63 : type.kind === "decimal" ? 10 ** type.precision : scaling.limit;
  const isOneFamily = args.every((arg) => arg.type.kind === type.kind);
  const inMachineWords = (left: Vector, right: Vector, result: Vector): boolean =>
    (operator === "*" || operator === "+" || operator === "-") &&
    combineWithin(
      operator === "*",
      { vector: left, isConstant: args[0].kind === "literal", factor: leftFactor },
      { vector: right, isConstant: args[1].kind === "literal", factor: rightFactor },
      result,
      mostOfType,
    );
  const divisor = constantDivisor(operator, args);
  const integersIn = (vector: Vector) => (vector as FixedVector<Int32Array | BigInt64Array>).values;
  return (left, right, result) => {
    if (divisor && divideIntegers(operator, integersIn(left), divisor, integersIn(result))) return [];
    if (dropped === 0 && isOneFamily && inMachineWords(left, right, result)) return [];
    const a = wordsIn(left);
    const b = wordsIn(right);
    const out = wordsIn(result);
    if (operator === "*") return multiply(a, b, out, result.length, scaling);
    if (operator === "+" || operator === "-") return add(a, b, out, result.length, scaling);
    return divide(operator, a, b, out, result.length, scaling);
  };
}

/** Where integers are divided by a constant above 0, which cannot fail. */
function constantDivisor(operator: Operator, [dividend, divisor]: TypedInvocation["args"]): number | undefined {
  const divides = operator === "%" || operator === "pmod" || operator === "div";
  if (!divides || !isIntegral(dividend.type) || divisor.kind !== "literal" || !isIntegral(divisor.type))
    return undefined;
  const value = Number(divisor.value);
  // Spark's `pmod` adds in the operands' own type, which can overflow.
  return value > 0 && 2 * value < limitOf(divisor.type) ? value : undefined;
}

function decimalDivision(dividend: DataType, divisor: DataType, type: DataType): Loop | undefined {
  if (dividend.kind !== "decimal" || divisor.kind !== "decimal" || type.kind !== "decimal") return undefined;
  const shift = type.scale + divisor.scale - dividend.scale;
  if (shift < 0 || shift > MAX_PRECISION) return undefined;
  const longsIn = (vector: Vector) =>
    (vector as FixedVector<BigInt64Array>).values.subarray(0, vector.length * (vector.layout === "wide" ? 2 : 1));
  return (left, right, result) => {
    const { length } = result;
    const hardRows = suitsKernels(length)
      ? divideDecimals(longsIn(left), longsIn(right), length, pow10(shift), pow10(type.precision), longsIn(result))
      : rowRange(0, length);
    return Array.from(hardRows);
  };
}

function add(
  a: Words,
  b: Words,
  out: Words,
  length: number,
  { leftFactor, rightFactor, divisor, limit }: Scaling,
): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    const x = readExact(a.words, a.width, row) * leftFactor;
    const y = readExact(b.words, b.width, row) * rightFactor;
    if (!(Math.abs(x) + Math.abs(y) < limit)) hardRows.push(row);
    else writeExact(out.words, out.width, row, divisor === 1 ? x + y : roundedQuotient(x + y, divisor));
  }
  return hardRows;
}

function multiply(a: Words, b: Words, out: Words, length: number, { divisor, limit }: Scaling): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    const product = readExact(a.words, a.width, row) * readExact(b.words, b.width, row);
    if (!(Math.abs(product) < limit)) hardRows.push(row);
    else writeExact(out.words, out.width, row, divisor === 1 ? product : roundedQuotient(product, divisor));
  }
  return hardRows;
}

function divide(operator: Operator, a: Words, b: Words, out: Words, length: number, scaling: Scaling): number[] {
  const { leftFactor, rightFactor, divisor, limit } = scaling;
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    const x = readExact(a.words, a.width, row) * leftFactor;
    const y = readExact(b.words, b.width, row) * rightFactor;
    const quotient = Math.trunc(x / y);
    let value = operator === "div" ? quotient : x - quotient * y;
    if (operator === "pmod" && value < 0) value += y;
    const isEasy = y > 0 && Math.abs(x) + y < EXACT_LIMIT && Math.abs(value) < limit && divisor === 1;
    if (isEasy) writeExact(out.words, out.width, row, value);
    else hardRows.push(row);
  }
  return hardRows;
}
