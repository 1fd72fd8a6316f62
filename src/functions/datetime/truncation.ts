import { literal } from "../../plan/build.ts";
import type { Expression, Literal } from "../../plan/expression.ts";
import { isTimestamp } from "../../types/cast/rules.ts";
import { DATE, STRING, TIMESTAMP } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import { remembering } from "../../types/recent.ts";
import { DAYS_PER_400_YEARS, floorTo, MICROS_PER_DAY, MICROS_PER_SECOND } from "../../types/time/calendar.ts";
import {
  type DateUnit,
  lastBoundary,
  plusDayTime,
  plusMonths,
  startOfUnit,
  truncateClock,
} from "../../types/time/shift.ts";
import type { Zone } from "../../types/time/zone.ts";
import type { Declaration, Invocation, Resolver } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { coerceTo } from "./overloads.ts";
import { checkedDate, checkedTimestamp, sessionZone, typeOfArgument, zoneOfArgument } from "./shared.ts";
import { CLOCK_UNITS } from "./units.ts";

const DATE_UNITS = new Map<string, DateUnit>([
  ["WEEK", "week"],
  ["MONTH", "month"],
  ["MON", "month"],
  ["MM", "month"],
  ["QUARTER", "quarter"],
  ["YEAR", "year"],
  ["YYYY", "year"],
  ["YY", "year"],
]);

function timestampTruncator(word: string, zone: Zone): ((at: bigint) => bigint) | undefined {
  const unit = DATE_UNITS.get(word);
  if (unit) return (at) => zone.startOfDay(startOfUnit(zone.dateOf(at), unit));
  const step = word === "DAY" || word === "DD" ? MICROS_PER_DAY : CLOCK_UNITS.get(word);
  if (!step) return undefined;
  return step <= MICROS_PER_SECOND ? (at) => floorTo(at, step) : (at) => truncateClock(at, step, zone);
}

function bucketArguments(call: Invocation, resolver: Resolver): Expression[] {
  const [size, at, given] = call.args;
  const type = [at, given].find((arg) => arg && isTimestamp(arg.type))?.type ?? TIMESTAMP;
  const epoch = literal(type, type.kind === "timestamp" ? sessionZone(call).startOfDay(0) : 0n);
  const origin = given ?? { ...epoch, label: `${sqlName(type)} '1970-01-01 00:00:00'` };
  const moment = { accepts: type, exact: true } as const;
  const args = coerceTo(
    ["any", moment, { ...moment, constant: true }],
    { ...call, args: [size, at, origin] },
    resolver,
  );
  const amount = (size as Literal).value;
  if (amount !== null && Number(amount) <= 0) throw mismatch(call, "VALUE_OUT_OF_RANGE", "The size must be positive.");
  return args;
}

const AVERAGE_MONTH = (BigInt(DAYS_PER_400_YEARS) * MICROS_PER_DAY) / 4800n;

function bucketStart(size: number | bigint, at: bigint, origin: bigint, zone: Zone): bigint {
  if (typeof size === "number") {
    return lastBoundary(at, BigInt(size) * AVERAGE_MONTH, (n) => plusMonths(origin, Number(n) * size, zone));
  }
  if (size < MICROS_PER_DAY) return origin + floorTo(at - origin, size);
  return lastBoundary(at, size, (n) => plusDayTime(origin, n * size, zone));
}

export const truncation: readonly Declaration[] = [
  {
    names: ["trunc"],
    example: [
      "SELECT trunc('2021-08-08', 'week'), trunc('2021-08-08', 'QUARTER'), trunc('2021-08-08', 'day')",
      "2021-08-02\t2021-07-01\tNULL",
    ],
    parameters: [DATE, STRING],
    returns: DATE,
    nullable: true,
    compute(date: number, word: string) {
      const unit = DATE_UNITS.get(word.toUpperCase());
      return unit ? checkedDate(startOfUnit(date, unit)) : null;
    },
  },
  {
    names: ["date_trunc"],
    example: [
      "SELECT date_trunc('hour', '2021-08-08 17:45:09'), date_trunc('MM', '2021-08-08 17:45:09')",
      "2021-08-08 17:00:00\t2021-08-01 00:00:00",
    ],
    parameters: [STRING, TIMESTAMP],
    returns: TIMESTAMP,
    nullable: true,
    prepare(call) {
      const truncator = remembering((word) => timestampTruncator(word.toUpperCase(), sessionZone(call)));
      return (word: string, at: bigint) => {
        const truncate = truncator(word);
        return truncate ? checkedTimestamp(truncate(at)) : null;
      };
    },
  },
  {
    names: ["time_bucket"],
    example: ["SELECT time_bucket(interval 20 minutes, timestamp'2021-08-08 17:45:09')", "2021-08-08 17:40:00"],
    parameters: [
      { accepts: ["dayTime", "yearMonth"], exact: true, constant: true },
      { accepts: "any" },
      { accepts: "any", optional: true },
    ],
    coerce: bucketArguments,
    returns: typeOfArgument(1),
    prepare(call) {
      const zone = zoneOfArgument(call, 1);
      return (size: number | bigint, at: bigint, origin: bigint) =>
        checkedTimestamp(bucketStart(size, at, origin, zone));
    },
  },
];
