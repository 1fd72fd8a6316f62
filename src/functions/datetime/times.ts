import { dateTimeError, illegalArgumentError } from "../../errors/error.ts";
import { type DataType, decimalType, isFloating, LONG, STRING, TIME } from "../../types/data-type.ts";
import { rescale } from "../../types/decimal.ts";
import { remembering } from "../../types/recent.ts";
import { floorTo, NANOS_PER_DAY } from "../../types/time/calendar.ts";
import { parseTime } from "../../types/time/parse.ts";
import { timeParser } from "../../types/time/pattern.ts";
import type { Declaration, ScalarFunction, TypeClass } from "../declaration.ts";
import { type Example, fieldOutOfBounds, typeOfArgument } from "./shared.ts";
import { CLOCK_UNITS } from "./units.ts";

// The functions of the type TIME. Spark marks all their results as nullable.

function nanosIn(unit: string): bigint {
  const micros = CLOCK_UNITS.get(unit.toUpperCase());
  if (micros) return micros * 1000n;
  const message = `'${unit}' is not a unit of time. Use one of ${[...CLOCK_UNITS.keys()].join(", ")}.`;
  throw illegalArgumentError("INVALID_PARAMETER_VALUE.TIME_UNIT", message);
}

/** `digits` says how many powers of ten a unit is above a nanosecond. */
function nanosOfCount(count: number | bigint, type: DataType, digits: number): bigint | undefined {
  if (!isFloating(type)) return rescale(BigInt(count), type.kind === "decimal" ? type.scale : 0, digits, "down");
  const nanos = Math.trunc(Number(count) * 10 ** digits);
  return Number.isFinite(nanos) ? BigInt(nanos) : undefined;
}

const fromCount = (name: string, accepts: TypeClass, digits: number, example: Example): ScalarFunction => ({
  names: [name],
  example,
  parameters: [{ accepts, exact: true }],
  returns: TIME,
  nullable: true,
  prepare:
    ({ args }) =>
    (count: number | bigint) => {
      const nanos = nanosOfCount(count, args[0].type, digits);
      if (nanos !== undefined && nanos >= 0n && nanos < NANOS_PER_DAY) return nanos;
      throw fieldOutOfBounds(`The argument of ${name} does not lie within a day.`);
    },
});

const toCount = (name: string, type: DataType, count: (nanos: bigint) => bigint, example: Example): ScalarFunction => ({
  names: [name],
  example,
  parameters: [{ accepts: "time", exact: true }],
  returns: type,
  nullable: true,
  compute: count,
});

export const times: readonly Declaration[] = [
  {
    names: ["to_time", "try_to_time"],
    example: [
      "SELECT to_time('17:06:09.25'), to_time('5.06 PM', 'h.mm a'), try_to_time('25:00')",
      "17:06:09.25\t17:06:00\tNULL",
    ],
    parameters: [
      { accepts: STRING, exact: true },
      { accepts: STRING, exact: true, optional: true },
    ],
    returns: TIME,
    nullable: true,
    print: (args, { name }) =>
      name === "to_time" ? `to_time(${args.join(", ")})` : `${name}(to_time(${args.join(", ")}))`,
    prepare({ name }) {
      const parser = remembering(timeParser);
      return (text: string, pattern?: string) => {
        const nanos = pattern === undefined ? parseTime(text) : parser(pattern)(text);
        if (nanos !== undefined || name === "try_to_time") return nanos ?? null;
        const message = `'${text}' is not a time of the form '${pattern ?? "HH:mm:ss"}'. Use try_to_time to get NULL.`;
        throw dateTimeError("CANNOT_PARSE_TIME", message);
      };
    },
  },
  {
    names: ["time_trunc"],
    example: ["SELECT time_trunc('minute', time'17:06:09.25')", "17:06:00"],
    parameters: [STRING, "time"],
    returns: typeOfArgument(1),
    nullable: true,
    compute: (unit: string, nanos: bigint) => floorTo(nanos, nanosIn(unit)),
  },
  {
    names: ["time_diff"],
    example: ["SELECT time_diff('HOUR', time'17:06:09', time'09:30:00')", "-7"],
    parameters: [STRING, "time", "time"],
    returns: LONG,
    nullable: true,
    compute: (unit: string, start: bigint, end: bigint) => (end - start) / nanosIn(unit),
  },
  fromCount("time_from_seconds", "numeric", 9, ["SELECT time_from_seconds(3661.5)", "01:01:01.5"]),
  fromCount("time_from_millis", "integral", 6, ["SELECT time_from_millis(3661500)", "01:01:01.5"]),
  fromCount("time_from_micros", "integral", 3, ["SELECT time_from_micros(3661500000)", "01:01:01.5"]),
  toCount("time_to_seconds", decimalType(14, 6), (nanos) => rescale(nanos, 9, 6), [
    "SELECT time_to_seconds(time'01:01:01.5')",
    "3661.500000",
  ]),
  toCount("time_to_millis", LONG, (nanos) => nanos / 1_000_000n, [
    "SELECT time_to_millis(time'01:01:01.5')",
    "3661500",
  ]),
  toCount("time_to_micros", LONG, (nanos) => nanos / 1000n, ["SELECT time_to_micros(time'01:01:01.5')", "3661500000"]),
];
