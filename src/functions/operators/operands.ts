import type { PiezoError } from "../../errors/error.ts";
import type { Expression, Literal } from "../../plan/expression.ts";
import { tightestType, typeBesideString } from "../../types/coercion.ts";
import {
  type DataType,
  type DecimalType,
  DOUBLE,
  decimalType,
  type IntegralType,
  isFloating,
  isIntegral,
  STRING,
} from "../../types/data-type.ts";
import { decimalTypeFor, digitCount } from "../../types/decimal.ts";
import { sameType } from "../../types/equality.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import type { Invocation, Resolver } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { castUnlessSame } from "./unify.ts";

// The steps by which Spark brings the two sides of an operator to one type. Each operator takes some, in this order.

export type Operands = readonly [left: Expression, right: Expression];

export function infix(symbol: string): (args: readonly string[]) => string {
  return ([left, right]) => `(${left} ${symbol} ${right})`;
}

/** A literal that the user wrote, and not a constant that was folded. */
export function isWritten(node: Expression): node is Literal {
  return node.kind === "literal" && node.label === undefined;
}

/** Changes each side, knowing the type of the other. */
export function eachSide([left, right]: Operands, change: (side: Expression, other: DataType) => Expression): Operands {
  return [change(left, right.type), change(right, left.type)];
}

export function castBoth(operands: Operands, type: DataType, resolver: Resolver): Operands {
  return eachSide(operands, (side) => castUnlessSame(side, type, resolver));
}

/** In ANSI mode a string takes the widest type of the other side's family. */
export function withAnsiStrings(operands: Operands, resolver: Resolver): Operands {
  const [left, right] = operands.map((side) => side.type);
  if (!resolver.settings.ansi || (left.kind === "string") === (right.kind === "string")) return operands;
  const other = left.kind === "string" ? right : left;
  const type = other.kind === "void" ? STRING : typeBesideString(other, resolver.settings);
  return type ? castBoth(operands, type, resolver) : operands;
}

/** Without ANSI mode, arithmetic reads a string as a double. */
export function withNumericStrings(operands: Operands, resolver: Resolver): Operands {
  if (resolver.settings.ansi) return withAnsiStrings(operands, resolver);
  return eachSide(operands, (side, { kind }) => {
    const besideInterval = kind === "interval" || kind === "dayTime" || kind === "yearMonth";
    return side.type.kind === "string" && !besideInterval ? resolver.cast(side, DOUBLE) : side;
  });
}

function decimalHolding(side: Expression, type: IntegralType): DecimalType {
  if (!isWritten(side) || side.value === null || type.kind === "byte") return decimalTypeFor(type);
  return decimalType(digitCount(BigInt(side.value as number | bigint)), 0);
}

/** An integer beside a decimal becomes a decimal, and a decimal beside a float becomes a double. */
export function withDecimals(operands: Operands, resolver: Resolver): Operands {
  return eachSide(operands, (side, other) => {
    if (side.type.kind === "decimal" && isFloating(other)) return resolver.cast(side, DOUBLE);
    return other.kind === "decimal" && isIntegral(side.type)
      ? resolver.cast(side, decimalHolding(side, side.type))
      : side;
  });
}

/** The types that an operator works on. Two untyped NULLs take `fallback`. */
export interface Domain {
  readonly description: string;
  readonly includes: (type: DataType) => boolean;
  readonly fallback: DataType;
}

export function differentTypes(call: Invocation, [left, right]: Operands): PiezoError {
  const problem = `The two sides must have one type, and they are ${sqlName(left.type)} and ${sqlName(right.type)}.`;
  return mismatch(call, "BINARY_OP_DIFF_TYPES", `${problem} Cast one of them.`, {
    left: quotedType(left.type),
    right: quotedType(right.type),
  });
}

/** The last step. Two decimals keep their own precisions. */
export function inDomain(given: Operands, domain: Domain, call: Invocation, resolver: Resolver): Operands {
  const [left, right] = given.map((side) => side.type);
  if (left.kind === "decimal" && right.kind === "decimal" && domain.includes(left)) return given;
  const untyped = left.kind === "void" && right.kind === "void";
  const common = untyped ? domain.fallback : tightestType(left, right, resolver.settings);
  if (common && domain.includes(common)) return castBoth(given, common, resolver);
  if (!sameType(left, right, resolver.settings.caseSensitive)) throw differentTypes(call, given);
  throw mismatch(call, "BINARY_OP_WRONG_TYPE", `It works on ${domain.description}, and not on ${sqlName(left)}.`, {
    inputType: domain.description,
    actualDataType: quotedType(left),
  });
}
