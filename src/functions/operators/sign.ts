import { isAnsiInterval } from "../../types/cast/rules.ts";
import { type DataType, INT, type IntegralType, isFloating, isNumeric, LONG } from "../../types/data-type.ts";
import { fitsInteger, wrapInteger } from "../../types/integers.ts";
import type { IntervalValue, Value } from "../../types/value.ts";
import type { Declaration, Invocation, TypedInvocation } from "../declaration.ts";
import { signKernel } from "../kernels/arithmetic.ts";
import { addCalendarIntervals, checkedAmount } from "./intervals.ts";
import { overflowError } from "./numeric.ts";

const NO_TIME: IntervalValue = { months: 0, days: 0, micros: 0n };

function negation(type: DataType, ansi: boolean): (value: never) => Value {
  if (isFloating(type) || type.kind === "decimal") return (value: number | bigint) => -value;
  if (type.kind === "yearMonth") return (months: number) => checkedAmount(0 - months);
  if (type.kind === "dayTime") return (micros: bigint) => checkedAmount(-micros);
  if (type.kind === "interval") {
    return (value: IntervalValue) => addCalendarIntervals(NO_TIME, value, -1, ansi ? "ansi" : "legacy");
  }
  return (value: number | bigint) => {
    const negated = -BigInt(value);
    if (ansi && !fitsInteger(negated, type as IntegralType)) throw overflowError(`Negating ${value}`);
    return wrapInteger(negated, type as IntegralType);
  };
}

function absolute({ type, settings }: TypedInvocation): (value: never) => Value {
  if (isFloating(type)) return Math.abs;
  // Unlike negation, this reports an interval's overflow as that of the integer that holds it.
  const negate = isAnsiInterval(type)
    ? negation(type.kind === "yearMonth" ? INT : LONG, true)
    : negation(type, settings.ansi);
  return (value: number | bigint) => (value < 0 ? negate(value as never) : value);
}

const signed = {
  returns: ({ args }: Invocation) => args[0].type,
  infallible: ({ args: [{ type }], settings }: Invocation) =>
    isFloating(type) || type.kind === "decimal" || (isNumeric(type) && !settings.ansi),
};

export const signOperators: readonly Declaration[] = [
  {
    names: ["negative"],
    example: ["SELECT negative(1), -'2', -INTERVAL '1' YEAR", "-1\t-2.0\tINTERVAL '-1' YEAR"],
    parameters: [["numeric", "dayTime", "yearMonth", "interval"]],
    ...signed,
    prepare: ({ type, settings }) => negation(type, settings.ansi),
    kernel: (call) => signKernel(call, false, negation(call.type, call.settings.ansi)),
  },
  {
    kind: "rewrite",
    names: ["$minus"],
    example: ["SELECT -(1 + 1)", "-2"],
    parameters: ["any"],
    print: ([value]) => `(- ${value})`,
    rewrite: ({ args }, { call }) => call("negative", ...args),
  },
  {
    names: ["positive"],
    example: ["SELECT positive(-1), +'2'", "-1\t2.0"],
    parameters: [["numeric", "dayTime", "yearMonth", "interval"]],
    print: ([value]) => `(+ ${value})`,
    returns: signed.returns,
    infallible: true,
    compute: (value: Value) => value,
  },
  {
    names: ["abs"],
    example: ["SELECT abs(-1), abs(-1.50), abs(INTERVAL '-1' DAY)", "1\t1.50\tINTERVAL '1' DAY"],
    parameters: [["numeric", "dayTime", "yearMonth"]],
    ...signed,
    prepare: absolute,
    kernel: (call) => signKernel(call, true, absolute(call)),
  },
];
