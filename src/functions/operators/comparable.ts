import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { isAnsiInterval, isAtomic } from "../../types/cast/rules.ts";
import { tightestType } from "../../types/coercion.ts";
import { DOUBLE, isIntegral, isNumeric, LONG } from "../../types/data-type.ts";
import { rescale, widerDecimal } from "../../types/decimal.ts";
import { interchangeable } from "../../types/equality.ts";
import { fitsLong } from "../../types/integers.ts";
import type { Resolver } from "../declaration.ts";
import {
  castBoth,
  differentTypes,
  eachSide,
  isWritten,
  type Operands,
  withAnsiStrings,
  withDecimals,
} from "./operands.ts";
import { checkOrderable } from "./unify.ts";

export type Comparison = "=" | "<=>" | "<" | "<=" | ">" | ">=";

/** The two sides of a comparison, cast to one type. */
export function comparable(left: Expression, right: Expression, resolver: Resolver, name: Comparison = "="): Operands {
  const { settings } = resolver;
  const call = { name, args: [left, right], settings };
  const isEquality = name === "=" || name === "<=>";
  let operands: Operands = [left, right];
  operands = settings.ansi ? withAnsiStrings(operands, resolver) : withLegacyStrings(operands, resolver);
  operands = withDecimals(isEquality ? operands : withWholeBounds(operands, name), resolver);
  if (isEquality && !settings.ansi) operands = withBooleansAsNumbers(operands, resolver);
  const [a, b] = operands.map((side) => side.type);
  const common = a.kind === "decimal" && b.kind === "decimal" ? widerDecimal(a, b) : tightestType(a, b, settings);
  if (!common && !interchangeable(a, b)) throw differentTypes(call, operands);
  checkOrderable(call, common ?? a);
  return common ? castBoth(operands, common, resolver) : operands;
}

function withLegacyStrings(operands: Operands, resolver: Resolver): Operands {
  return eachSide(operands, (side, other) => {
    if (side.type.kind !== "string" || !isAtomic(other) || isAnsiInterval(other)) return side;
    return resolver.cast(side, other.kind === "decimal" ? DOUBLE : other);
  });
}

function withBooleansAsNumbers(operands: Operands, resolver: Resolver): Operands {
  return eachSide(operands, (side, other) =>
    side.type.kind === "boolean" && isNumeric(other) ? resolver.cast(side, other) : side,
  );
}

/** Stands in for an integer that is compared with a bound which no integer reaches. */
export const ANY_INTEGER = literal(LONG, 0n);

/** `n > 1.5` on an integer is `n > 1`, which also shows in the column's name. */
function withWholeBounds(operands: Operands, name: Comparison): Operands {
  const at = operands.findIndex((side) => isIntegral(side.type));
  const bound = operands[1 - at];
  if (at < 0 || !isWritten(bound) || bound.type.kind !== "decimal" || bound.value === null) return operands;
  const goesDown = (name === ">" || name === "<=") === (at === 0);
  const value = rescale(bound.value as bigint, bound.type.scale, 0, goesDown ? "floor" : "ceiling");
  // Beyond the range of a long, Spark does not look at the integer at all, even if it is NULL.
  const [integer, whole] = fitsLong(value) ? [operands[at], value] : [ANY_INTEGER, value < 0n ? -1n : 1n];
  return at === 0 ? [integer, literal(LONG, whole)] : [literal(LONG, whole), integer];
}
