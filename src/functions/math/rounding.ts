import { analysisError, arithmeticError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Caster } from "../../types/cast/caster.ts";
import {
  type DataType,
  type DecimalType,
  DOUBLE,
  decimalType,
  INT,
  isFloating,
  isIntegral,
  LONG,
} from "../../types/data-type.ts";
import {
  boundedDecimal,
  decimalFromNumber,
  decimalToNumber,
  fitDecimal,
  formatDecimal,
  MAX_PRECISION,
  pow10,
  type Rounding,
  rescale,
} from "../../types/decimal.ts";
import { nearestFloat } from "../../types/float.ts";
import { fitsInteger, saturatedLong, wrapInteger } from "../../types/integers.ts";
import type {
  Declaration,
  Implementation,
  Invocation,
  Kernel,
  Rewrite,
  ScalarFunction,
  TypedInvocation,
} from "../declaration.ts";
import { castingKernel } from "../kernels/cast.ts";
import { roundingKernel, wholeKernel } from "../kernels/rounding.ts";
import { overflowError } from "../operators/numeric.ts";

const placesOf = ({ args: [, places] }: Invocation): number => (places.kind === "literal" ? Number(places.value) : 0);

/** Rounding may carry into one more whole digit. */
function roundedType(call: Invocation): DataType {
  const [{ type }] = call.args;
  if (type.kind !== "decimal") return type;
  const places = placesOf(call);
  const wholeDigits = type.precision - type.scale + 1;
  const scale = Math.max(0, Math.min(type.scale, places));
  return decimalType(
    Math.min(MAX_PRECISION, places < 0 ? Math.max(wholeDigits, 1 - places) : wholeDigits + scale),
    scale,
  );
}

function roundDecimal(from: DecimalType, to: DecimalType, places: number, rounding: Rounding): Implementation {
  const scale = Math.min(from.scale, places);
  return (unscaled: bigint) => {
    const rounded = fitDecimal(rescale(unscaled, from.scale, scale, rounding), scale, to);
    if (rounded !== undefined) return rounded;
    const message = `${formatDecimal(unscaled, from.scale)}, once rounded, cannot be represented as Decimal(${to.precision}, ${to.scale}).`;
    throw arithmeticError("NUMERIC_VALUE_OUT_OF_RANGE.WITHOUT_SUGGESTION", message);
  };
}

/** Spark rounds the digits that it prints for a float, and not its exact binary value. */
function roundFloat(isDouble: boolean, places: number, rounding: Rounding): Implementation {
  return (value: number) => {
    if (!Number.isFinite(value)) return value;
    const { unscaled, scale } = decimalFromNumber(value);
    const kept = Math.min(scale, places);
    const rounded = rescale(unscaled, scale, kept, rounding);
    const double = decimalToNumber(rounded, kept);
    return isDouble ? double : nearestFloat(double, () => [rounded < 0n ? -rounded : rounded, -kept]);
  };
}

function rounder(call: TypedInvocation, rounding: Rounding): Implementation {
  const [{ type }] = call.args;
  const places = placesOf(call);
  if (type.kind === "decimal") return roundDecimal(type, call.type as DecimalType, places, rounding);
  if (!isIntegral(type)) return roundFloat(type.kind === "double", places, rounding);
  return (value: number | bigint) => {
    if (places >= 0) return value;
    const steps = rescale(BigInt(value), 0, places, rounding);
    const rounded = steps === 0n ? 0n : steps * pow10(-places);
    if (call.settings.ansi && !fitsInteger(rounded, type)) throw overflowError(`Rounding ${value}`);
    return wrapInteger(rounded, type);
  };
}

function kernelOf(call: TypedInvocation, rounding: Rounding): Kernel | undefined {
  const [{ type }, places] = call.args;
  if (places.kind !== "literal" || places.value === null) return undefined;
  if (type.kind === "double") return roundingKernel(placesOf(call), rounding === "halfEven", rounder(call, rounding));
  if (type.kind !== "decimal" || rounding !== "halfUp" || placesOf(call) < 0) return undefined;
  // That is just what a cast to the result's type does.
  const convert = castingKernel(type, call.type, rounder(call, rounding) as Caster);
  return convert && (([vector]) => convert(vector));
}

function toPlaces(name: string, rounding: Rounding, example: Declaration["example"]): ScalarFunction {
  return {
    names: [name],
    example,
    parameters: ["numeric", { accepts: INT, default: literal(INT, 0), constant: true }],
    returns: roundedType,
    nullable: true,
    infallible: ({ args: [{ type }] }) =>
      isFloating(type) || (type.kind === "decimal" && type.precision < MAX_PRECISION),
    prepare: (call) => rounder(call, rounding),
    kernel: rounding === "floor" || rounding === "ceiling" ? undefined : (call) => kernelOf(call, rounding),
  };
}

function toWhole(call: Invocation, rounding: "floor" | "ceiling"): Implementation {
  const [{ type }] = call.args;
  if (type.kind === "decimal") return (unscaled: bigint) => rescale(unscaled, type.scale, 0, rounding);
  if (type.kind === "long") return (value: bigint) => value;
  const round = rounding === "floor" ? Math.floor : Math.ceil;
  return (value: number) => {
    if (call.settings.ansi && (value >= 2 ** 63 || value < -(2 ** 63)))
      throw overflowError(`Rounding ${value} to a BIGINT`);
    return saturatedLong(round(value));
  };
}

function wholeType({ args: [{ type }] }: Invocation): DataType {
  if (type.kind !== "decimal") return LONG;
  return type.scale === 0 ? type : boundedDecimal(type.precision - type.scale + 1, 0);
}

/** With a number of places these work on decimals alone, and are another function. */
function directed(names: readonly string[], rounding: "floor" | "ceiling", answer: string): Declaration[] {
  const [name] = names;
  const example = [`SELECT ${name}(-1.5), ${name}(2.5D), ${name}(3.14159, 3), ${name}(15, -1)`, answer] as const;
  const choice: Rewrite = {
    kind: "rewrite",
    names,
    example,
    parameters: ["any", { accepts: "any", optional: true }],
    print: (args, call) =>
      `${args.length === 1 && call.name === name ? name.toUpperCase() : call.name}(${args.join(", ")})`,
    rewrite: ({ args: [value, places] }, { call, constant }) => {
      if (!places) return call(`$${name}`, value);
      checkPlaces(name, places, constant(places));
      return call(`$${name}_to`, value, places);
    },
  };
  const whole: ScalarFunction = {
    names: [`$${name}`],
    example,
    parameters: [[DOUBLE, "decimal", LONG]],
    returns: wholeType,
    nullable: true,
    prepare: (call) => toWhole(call, rounding),
    kernel: (call) => wholeKernel(call, rounding === "floor" ? 1 : -1, toWhole(call, rounding)),
  };
  return [
    choice,
    whole,
    { ...toPlaces(`$${name}_to`, rounding, example), parameters: ["decimal", { accepts: INT, constant: true }] },
  ];
}

function checkPlaces(name: string, places: Expression, value: unknown): void {
  if (places.type.kind === "int" && typeof value === "number") return;
  throw analysisError("NON_FOLDABLE_ARGUMENT", `The number of places of \`${name}\` must be a constant INT.`, {
    paramName: "`scale`",
    paramType: '"INT"',
  });
}

export const roundingFunctions: readonly Declaration[] = [
  toPlaces("round", "halfUp", ["SELECT round(2.5), round(2.675D, 2), round(125, -1)", "3\t2.68\t130"]),
  toPlaces("bround", "halfEven", ["SELECT bround(2.5), bround(0.125D, 2), bround(125, -1)", "2\t0.12\t120"]),
  ...directed(["ceil", "ceiling"], "ceiling", "-1\t3\t3.142\t20"),
  ...directed(["floor"], "floor", "-2\t2\t3.141\t10"),
];
