import { illegalArgumentError } from "../../errors/error.ts";
import { BOOLEAN, BYTE, INT, type IntegralType, isIntegral, LONG } from "../../types/data-type.ts";
import { INTEGER_BITS } from "../../types/integers.ts";
import type { Declaration, Invocation, ScalarFunction } from "../declaration.ts";
import { type Domain, inDomain, infix, type Operands, withDecimals, withNumericStrings } from "./operands.ts";

const INTEGERS: Domain = { description: "integers", includes: isIntegral, fallback: INT };

const likeFirst = { returns: ({ args }: Invocation) => args[0].type, infallible: true } as const;

/** JavaScript's operators take two bigints as they do two numbers. */
function bitwise(name: string, answer: string, compute: (a: number, b: number) => number): ScalarFunction {
  return {
    names: [name],
    example: [`SELECT 12 ${name} 10L`, answer],
    parameters: ["any", "any"],
    coerce: (call, resolver) =>
      inDomain(withDecimals(withNumericStrings(call.args as Operands, resolver), resolver), INTEGERS, call, resolver),
    print: infix(name),
    ...likeFirst,
    compute,
  };
}

/** As on the JVM, only the low five or six bits of the distance count. */
function shift(
  names: readonly [name: string, symbol: string],
  answer: string,
  onInt: (value: number, distance: number) => number,
  onLong: (value: bigint, distance: bigint) => bigint,
): ScalarFunction {
  return {
    names,
    example: [`SELECT ${names[0]}(-8, 1), -8L ${names[1]} 65`, answer],
    parameters: [[INT, LONG], INT],
    print: (args, { name }) => (name === names[0] ? `${name}(${args.join(", ")})` : infix(name)(args)),
    ...likeFirst,
    prepare: ({ type }) =>
      type.kind === "int"
        ? onInt
        : (value: bigint, distance: number) => BigInt.asIntN(64, onLong(value, BigInt(distance & 63))),
  };
}

function bitCount(value: boolean | number | bigint): number {
  let count = 0;
  for (let bits = BigInt.asUintN(64, BigInt(value)); bits; bits &= bits - 1n) count++;
  return count;
}

export const bitwiseOperators: readonly Declaration[] = [
  bitwise("&", "8", (a, b) => a & b),
  bitwise("|", "14", (a, b) => a | b),
  bitwise("^", "6", (a, b) => a ^ b),
  {
    names: ["~"],
    example: ["SELECT ~5", "-6"],
    parameters: [{ accepts: "integral", exact: true }],
    print: ([value]) => `~${value}`,
    ...likeFirst,
    compute: (value: number | bigint) => ~value,
  },
  shift(
    ["shiftleft", "<<"],
    "-16\t-16",
    (value, by) => value << by,
    (value, by) => value << by,
  ),
  shift(
    ["shiftright", ">>"],
    "-4\t-4",
    (value, by) => value >> by,
    (value, by) => value >> by,
  ),
  shift(
    ["shiftrightunsigned", ">>>"],
    "2147483644\t9223372036854775804",
    (value, by) => (value >>> by) | 0,
    (value, by) => BigInt.asUintN(64, value) >> by,
  ),
  {
    names: ["bit_count"],
    example: ["SELECT bit_count(7), bit_count(true), bit_count(-1)", "3\t1\t64"],
    parameters: [{ accepts: ["integral", BOOLEAN], exact: true }],
    returns: INT,
    infallible: true,
    compute: bitCount,
  },
  {
    names: ["bit_get", "getbit"],
    example: ["SELECT bit_get(11, 0), getbit(11, 2)", "1\t0"],
    parameters: ["integral", INT],
    returns: BYTE,
    prepare: ({ name, args: [{ type }] }) => {
      const bits = INTEGER_BITS[(type as IntegralType).kind];
      return (value: number | bigint, position: number) => {
        if (position >= 0 && position < bits) return Number((BigInt(value) >> BigInt(position)) & 1n);
        const message = `${name} takes a position from 0 to ${bits - 1}, and was given ${position}.`;
        throw illegalArgumentError("INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE", message);
      };
    },
  },
];
