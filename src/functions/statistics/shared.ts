import type { Literal } from "../../plan/expression.ts";
import { arrayType, type DataType, DOUBLE } from "../../types/data-type.ts";
import { decimalFromNumber, decimalToNumber, fitDecimal } from "../../types/decimal.ts";
import { saturatedInt, saturatedLong } from "../../types/integers.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, Invocation, Parameter } from "../declaration.ts";

export type Example = Declaration["example"];

/** The value of a parameter that is declared `constant`. */
export const constantAt = ({ args }: Invocation, position: number): Value => (args[position] as Literal).value;

export const FRACTIONS: Parameter = { accepts: [DOUBLE, arrayType(DOUBLE)], constant: true };

export type Quantity = number | bigint;

/** The types whose values lie along a line, so that sketches can treat them as doubles. */
export const QUANTITIES = ["numeric", "date", "timestamp", "timestampNtz", "yearMonth", "dayTime", "time"] as const;

export const toDouble = (type: DataType): ((value: Quantity) => number) =>
  type.kind === "decimal" ? (value) => decimalToNumber(value as bigint, type.scale) : Number;

export function fromDouble(type: DataType): (value: number) => Value {
  switch (type.kind) {
    case "double":
      return (value) => value;
    case "float":
      return Math.fround;
    case "decimal":
      return (value) => {
        const { unscaled, scale } = decimalFromNumber(value);
        return fitDecimal(unscaled, scale, type) ?? null;
      };
    case "long":
    case "timestamp":
    case "timestampNtz":
    case "dayTime":
    case "time":
      return saturatedLong;
    default:
      return saturatedInt;
  }
}
