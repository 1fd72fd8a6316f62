import type { Expression } from "../../plan/expression.ts";
import { arrayType, type DataType } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Invocation } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { constantAt } from "./shared.ts";

// The argument that says which percentiles are wanted: one fraction, or an array of them.

export function checkFractions(call: Invocation, position: number): readonly Expression[] {
  const value = constantAt(call, position);
  if (value === null)
    throw mismatch(call, "UNEXPECTED_NULL", "The percentage cannot be NULL.", { exprName: "percentage" });
  const fractions = [value as number | (number | null)[]].flat();
  if (fractions.includes(null)) throw mismatch(call, "UNEXPECTED_INPUT_TYPE", "No percentage can be NULL.");
  if (fractions.some((fraction) => !(Number(fraction) >= 0 && Number(fraction) <= 1))) {
    throw mismatch(call, "VALUE_OUT_OF_RANGE", "A percentage is from 0.0 to 1.0.", {
      exprName: "percentage",
      valueRange: "[0.0, 1.0]",
      currentValue: `${value}`,
    });
  }
  return call.args;
}

export const typeForFractions = ({ args }: Invocation, position: number, type: DataType): DataType =>
  args[position].type.kind === "array" ? arrayType(type, false) : type;

export function answerFor(fractions: Value, percentile: (fraction: number) => Value): Value {
  if (!Array.isArray(fractions)) return percentile(fractions as number);
  return fractions.length ? fractions.map(percentile) : null;
}
