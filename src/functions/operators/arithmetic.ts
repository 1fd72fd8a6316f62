import type { CastMode } from "../../plan/expression.ts";
import { isAnsiInterval } from "../../types/cast/rules.ts";
import {
  type DataType,
  type DecimalType,
  DOUBLE,
  isFloating,
  isIntegral,
  isNumeric,
  LONG,
} from "../../types/data-type.ts";
import { datetimeArithmetic } from "../datetime/arithmetic.ts";
import type { Declaration, Implementation, Invocation, Resolver, Rewrite, ScalarFunction } from "../declaration.ts";
import { arithmeticKernel } from "../kernels/arithmetic.ts";
import { intervalOperation, isInterval } from "./intervals.ts";
import { decimalOperation, decimalResultType, divides, type Operator, plainOperation } from "./numeric.ts";
import {
  castBoth,
  type Domain,
  eachSide,
  inDomain,
  infix,
  type Operands,
  withDecimals,
  withNumericStrings,
} from "./operands.ts";

function domainOf(operator: Operator): Domain {
  switch (operator) {
    case "+":
    case "-":
      return { description: "numbers and intervals", includes: (t) => isNumeric(t) || isInterval(t), fallback: DOUBLE };
    case "div": {
      const includes = (type: DataType) => type.kind === "long" || type.kind === "decimal" || isAnsiInterval(type);
      return { description: "integers, decimals and intervals", includes, fallback: LONG };
    }
    default:
      return { description: "numbers", includes: isNumeric, fallback: DOUBLE };
  }
}

function coerceOperands(operator: Operator, call: Invocation, resolver: Resolver): Operands {
  let operands = withDecimals(withNumericStrings(call.args as Operands, resolver), resolver);
  const numbers = operands.every(({ type }) => isNumeric(type) || type.kind === "void");
  if (operator === "/" && numbers && operands[0].type.kind !== "decimal")
    operands = castBoth(operands, DOUBLE, resolver);
  if (operator === "div")
    operands = eachSide(operands, (side) => (isIntegral(side.type) ? resolver.cast(side, LONG) : side));
  return inDomain(operands, domainOf(operator), call, resolver);
}

function exactType(operator: Operator, { args: [{ type: a }, { type: b }], settings }: Invocation): DataType {
  return a.kind === "decimal" && b.kind === "decimal"
    ? decimalResultType(operator, a, b, settings.allowPrecisionLoss)
    : a;
}

function implementation(operator: Operator, call: Invocation, mode: CastMode): Implementation {
  const [a, b] = call.args.map((arg) => arg.type);
  if (a.kind === "decimal" && b.kind === "decimal") {
    return decimalOperation(operator, a, b, exactType(operator, call) as DecimalType, mode);
  }
  return isInterval(a) ? intervalOperation(operator, a, mode) : plainOperation(operator, a, mode);
}

function cannotFail(operator: Operator, call: Invocation, mode: CastMode): boolean {
  const [{ type }, divisor] = call.args;
  if (isInterval(type)) return false;
  if (mode !== "ansi") return true;
  if (divides(operator)) {
    const nonZero = divisor.kind === "literal" && Number(divisor.value) !== 0;
    return nonZero && (isFloating(type) || (isIntegral(type) && operator !== "div"));
  }
  // Below the limit, a decimal result has room for any operands.
  const result = exactType(operator, call);
  return isFloating(type) || (result.kind === "decimal" && result.precision < 38);
}

/** The operator on two numbers, or on two intervals. With `forgiving`, its failures are NULL. */
export function arithmetic(
  name: string,
  operator: Operator,
  example: Declaration["example"],
  forgiving = false,
): ScalarFunction {
  const modeOf = ({ settings }: Invocation): CastMode => (forgiving ? "try" : settings.ansi ? "ansi" : "legacy");
  return {
    names: [name],
    example,
    parameters: ["any", "any"],
    coerce: (call, resolver) => coerceOperands(operator, call, resolver),
    print: name === "mod" || name === "pmod" ? undefined : infix(operator),
    returns: (call) => (operator === "div" ? LONG : exactType(operator, call)),
    nullable: (call) =>
      forgiving ||
      divides(operator) ||
      call.args.some((arg) => arg.nullable || (arg.type.kind === "decimal" && !call.settings.ansi)),
    infallible: (call) => cannotFail(operator, call, modeOf(call)),
    prepare: (call) => implementation(operator, call, modeOf(call)),
    kernel: (call) => arithmeticKernel(operator, call, implementation(operator, call, modeOf(call))),
  };
}

/** These symbols also have meanings for dates, times and intervals. */
function overloaded(operator: "+" | "-" | "*" | "/", example: Declaration["example"]): [Rewrite, ScalarFunction] {
  const choice: Rewrite = {
    kind: "rewrite",
    names: [operator],
    example,
    parameters: ["any", "any"],
    transparent: true,
    rewrite: (call, resolver) =>
      datetimeArithmetic(operator, call, resolver) ?? resolver.call(`$${operator}`, ...call.args),
  };
  return [choice, arithmetic(`$${operator}`, operator, example)];
}

export const arithmeticOperators: readonly Declaration[] = [
  ...overloaded("+", ["SELECT 1 + 2, 1.5 + 0.25, 1 + '2'", "3\t1.75\t3"]),
  ...overloaded("-", ["SELECT 1 - 2, 1.5D - 1", "-1\t0.5"]),
  ...overloaded("*", ["SELECT 2 * 3, 1.5 * 1.5", "6\t2.25"]),
  ...overloaded("/", ["SELECT 3 / 2, 1.0 / 3", "1.5\t0.333333"]),
  arithmetic("%", "%", ["SELECT -7 % 3, 2 % 1.8", "-1\t0.2"]),
  arithmetic("mod", "%", ["SELECT mod(7, -3)", "1"]),
  arithmetic("pmod", "pmod", ["SELECT pmod(-7, 3), pmod(-7.5, 2)", "2\t0.5"]),
  arithmetic("div", "div", ["SELECT -7 div 2, 7.5 div 0.5", "-3\t15"]),
];
