import { dateTimeError, type PiezoError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import {
  DATE,
  type DataType,
  decimalType,
  INT,
  STRING,
  TIME,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../types/data-type.ts";
import { formatDecimal } from "../../types/decimal.ts";
import {
  daysOf,
  isValidDate,
  localMicros,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  nanosOfClock,
} from "../../types/time/calendar.ts";
import { zoneOf } from "../../types/time/zone.ts";
import { wrongCount } from "../collections/checks.ts";
import type {
  Declaration,
  Implementation,
  Invocation,
  Resolver,
  ScalarFunction,
  TypedInvocation,
} from "../declaration.ts";
import { coerceTo } from "./overloads.ts";
import { checkedDate, checkedTimestamp, type Example, fieldOutOfBounds, nullableUnlessAnsi } from "./shared.ts";

// Dates, times and timestamps from their fields.

const SECONDS = decimalType(16, 6);
const MAX_YEAR = 999_999_999;

/** A problem is made only when it is to be thrown, as the rows that give NULL may be many. */
type Problem = () => PiezoError;

function dateProblem(year: number, month: number, day: number): Problem | undefined {
  if (Math.abs(year) <= MAX_YEAR && isValidDate(year, month, day)) return undefined;
  return () => fieldOutOfBounds(`There is no day ${day} in month ${month} of the year ${year}.`);
}

function clockProblem(hour: number, minute: number, micros: bigint): Problem | undefined {
  const within = (value: number | bigint, limit: number | bigint) => value >= 0 && value < limit;
  if (within(hour, 24) && within(minute, 60) && within(micros, MICROS_PER_MINUTE)) return undefined;
  return () => fieldOutOfBounds(`A day has no hour ${hour}, minute ${minute} and second ${formatDecimal(micros, 6)}.`);
}

/** Second 60 is the start of the next minute, and can have no fraction. */
function leapClockProblem(hour: number, minute: number, micros: bigint): Problem | undefined {
  if (micros / MICROS_PER_SECOND !== 60n) return clockProblem(hour, minute, micros);
  if (micros === MICROS_PER_MINUTE) return clockProblem(hour, minute, 0n);
  return () => dateTimeError("INVALID_FRACTION_OF_SECOND", `Seconds go up to 60, not to ${formatDecimal(micros, 6)}.`);
}

function refuse(problem: Problem, strict: boolean): null {
  if (strict) throw problem();
  return null;
}

const isFromFields = ({ args }: Invocation): boolean => args.length >= 6;
const isStrict = ({ name, settings }: Invocation): boolean => settings.ansi && !name.startsWith("try_");

function timestampMaker(call: TypedInvocation): Implementation {
  const place = (local: bigint, zone = call.settings.timeZone) =>
    checkedTimestamp(call.type.kind === "timestamp" ? zoneOf(zone).toInstant(local) : local);
  if (!isFromFields(call))
    return (date: number, time = 0n, zone?: string) => place(localMicros(date, Number(time)), zone);
  const strict = isStrict(call);
  return (year: number, month: number, day: number, hour: number, minute: number, micros: bigint, zone?: string) => {
    const problem = leapClockProblem(hour, minute, micros) ?? dateProblem(year, month, day);
    if (problem) return refuse(problem, strict);
    return place(localMicros(daysOf(year, month, day), nanosOfClock(hour, minute, 0)) + micros, zone);
  };
}

function timestampArguments(counts: readonly number[], call: Invocation, resolver: Resolver): Expression[] {
  if (!counts.includes(call.args.length)) throw wrongCount(call, `${counts.join(" or ")} arguments`);
  if (isFromFields(call)) return coerceTo([INT, INT, INT, INT, INT, SECONDS, STRING], call, resolver);
  return coerceTo([{ accepts: DATE, exact: true }, { accepts: "time", exact: true }, STRING], call, resolver);
}

/** Spark names a timestamp that is made of a date and a time after the function that does the work. */
function timestampText(args: readonly string[], call: Invocation): string {
  const list = `(${args.join(", ")})`;
  if (isFromFields(call)) return call.name + list;
  if (call.name === "try_make_timestamp_ntz") return `${call.name}(make_timestamp_ntz${list})`;
  return (call.name.endsWith("_ltz") ? "make_timestamp" : call.name) + list;
}

const makeTimestamp = (
  name: string,
  type: DataType | undefined,
  counts: number[],
  example: Example,
): ScalarFunction => ({
  names: [name, `try_${name}`],
  example,
  parameters: [],
  rest: "any",
  coerce: (call, resolver) => timestampArguments(counts, call, resolver),
  returns: (call) => type ?? (isFromFields(call) ? { kind: call.settings.timestampType } : TIMESTAMP),
  nullable: (call) =>
    call.args.some((arg) => arg.nullable) || (isFromFields(call) ? !isStrict(call) : type === TIMESTAMP_NTZ),
  print: timestampText,
  prepare: timestampMaker,
});

export const momentMakers: readonly Declaration[] = [
  {
    names: ["make_date"],
    example: ["SELECT make_date(2020, 2, 29)", "2020-02-29"],
    parameters: [INT, INT, INT],
    returns: DATE,
    nullable: nullableUnlessAnsi,
    prepare: (call) => (year: number, month: number, day: number) => {
      const problem = dateProblem(year, month, day);
      return problem ? refuse(problem, isStrict(call)) : checkedDate(daysOf(year, month, day));
    },
  },
  {
    names: ["make_time"],
    example: ["SELECT make_time(17, 6, 9.25)", "17:06:09.25"],
    parameters: [INT, INT, SECONDS],
    returns: TIME,
    nullable: true,
    compute(hour: number, minute: number, micros: bigint) {
      const problem = clockProblem(hour, minute, micros);
      if (problem) throw problem();
      return BigInt(nanosOfClock(hour, minute, 0)) + micros * 1000n;
    },
  },
  makeTimestamp(
    "make_timestamp",
    undefined,
    [1, 2, 3, 6, 7],
    [
      "SELECT make_timestamp(2020, 12, 31, 23, 59, 60), try_make_timestamp(2021, 2, 29, 0, 0, 0)",
      "2021-01-01 00:00:00\tNULL",
    ],
  ),
  makeTimestamp(
    "make_timestamp_ltz",
    TIMESTAMP,
    [2, 3, 6, 7],
    ["SELECT make_timestamp_ltz(2020, 7, 1, 12, 0, 0.5, 'Asia/Tokyo')", "2020-07-01 03:00:00.5"],
  ),
  makeTimestamp(
    "make_timestamp_ntz",
    TIMESTAMP_NTZ,
    [2, 6],
    ["SELECT make_timestamp_ntz(date'2020-07-01', time'12:30:00')", "2020-07-01 12:30:00"],
  ),
];
