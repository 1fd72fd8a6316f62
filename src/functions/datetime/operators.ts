import { arithmeticError, illegalArgumentError } from "../../errors/error.ts";
import { DATE, DAY_TIME, INT } from "../../types/data-type.ts";
import { addMonths, isInt64, MICROS_PER_DAY, midnightOf, NANOS_PER_DAY } from "../../types/time/calendar.ts";
import { formatTime } from "../../types/time/format.ts";
import { plusDays, plusDayTime, plusMonths } from "../../types/time/shift.ts";
import type { IntervalValue } from "../../types/value.ts";
import type { Declaration } from "../declaration.ts";
import { ANY_TIMESTAMP, checkedDate, checkedTimestamp, outOfRange, typeOfArgument, zoneOfArgument } from "./shared.ts";

// What `arithmetic.ts` turns + and - into.

function checkedInterval(micros: bigint): bigint {
  if (!isInt64(micros)) throw outOfRange("an interval");
  return micros;
}

function addCalendarInterval(date: number, { months, days, micros }: IntervalValue): number {
  if (micros === 0n) return checkedDate(addMonths(date, months) + days);
  const message = "An interval with hours, minutes or seconds cannot be added to a date. Cast the date to a timestamp.";
  throw illegalArgumentError("INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION", message);
}

export const operators: readonly Declaration[] = [
  {
    names: ["$add_to_date"],
    example: [
      "SELECT date'2020-01-31' + interval 1 month, date'2020-01-31' - make_interval(0, 2, 1)",
      "2020-02-29\t2019-11-23",
    ],
    parameters: [DATE, ["yearMonth", "interval"]],
    returns: DATE,
    prepare: ({ args }) =>
      args[1].type.kind === "interval"
        ? addCalendarInterval
        : (date: number, months: number) => checkedDate(addMonths(date, months)),
  },
  {
    names: ["$add_to_timestamp"],
    example: [
      "SELECT timestamp'2020-01-31 10:00:00' + interval 1 month, '2020-01-31' - interval 90 minutes",
      "2020-02-29 10:00:00\t2020-01-30 22:30:00",
    ],
    parameters: [ANY_TIMESTAMP, ["dayTime", "yearMonth", "interval"]],
    returns: typeOfArgument(0),
    prepare(call) {
      const zone = zoneOfArgument(call, 0);
      const { kind } = call.args[1].type;
      if (kind === "dayTime") return (at: bigint, micros: bigint) => checkedTimestamp(plusDayTime(at, micros, zone));
      if (kind === "yearMonth") return (at: bigint, months: number) => checkedTimestamp(plusMonths(at, months, zone));
      return (at: bigint, { months, days, micros }: IntervalValue) =>
        checkedTimestamp(plusDays(plusMonths(at, months, zone), days, zone) + micros);
    },
  },
  {
    names: ["$add_to_time"],
    example: ["SELECT time'10:00:00' + interval 90 minutes", "11:30:00"],
    parameters: ["time", "dayTime"],
    returns({ args: [{ type: time }, { type: interval }] }) {
      const hasFraction = interval.kind === "dayTime" && interval.end === "second";
      return time.kind === "time" && time.precision < 6 && hasFraction ? { kind: "time", precision: 6 } : time;
    },
    nullable: true,
    compute(time: bigint, micros: bigint) {
      const moved = time + micros * 1000n;
      if (moved >= 0n && moved < NANOS_PER_DAY) return moved;
      throw arithmeticError("DATETIME_OVERFLOW", `The interval takes the time ${formatTime(time)} out of its day.`);
    },
  },
  {
    names: ["$extractansiintervaldays"],
    example: ["SELECT date'2020-01-31' + interval 30 days", "2020-03-01"],
    parameters: ["dayTime"],
    returns: INT,
    infallible: true,
    print: ([interval]) => `extractansiintervaldays(${interval})`,
    compute: (micros: bigint) => Number(micros / MICROS_PER_DAY),
  },
  {
    names: ["$subtract_dates"],
    example: ["SELECT date'2020-03-01' - date'2020-02-01'", "INTERVAL '29' DAY"],
    parameters: [DATE, DATE],
    returns: { kind: "dayTime", start: "day", end: "day" },
    print: ([end, start]) => `(${end} - ${start})`,
    compute: (end: number, start: number) => checkedInterval(midnightOf(end - start)),
  },
  {
    names: ["$subtract_timestamps"],
    example: ["SELECT timestamp'2020-03-01 10:30:00' - date'2020-02-01'", "INTERVAL '29 10:30:00' DAY TO SECOND"],
    parameters: [ANY_TIMESTAMP, ANY_TIMESTAMP],
    returns: DAY_TIME,
    print: ([end, start]) => `(${end} - ${start})`,
    prepare(call) {
      const zone = zoneOfArgument(call, 0);
      return (end: bigint, start: bigint) => checkedInterval(zone.toLocal(end) - zone.toLocal(start));
    },
  },
  {
    names: ["$subtract_times"],
    example: ["SELECT time'10:00:00' - time'11:30:00.5'", "INTERVAL '-01:30:00.5' HOUR TO SECOND"],
    parameters: ["time", "time"],
    returns: { kind: "dayTime", start: "hour", end: "second" },
    nullable: true,
    print: ([end, start]) => `${end} - ${start}`,
    compute: (end: bigint, start: bigint) => (end - start) / 1000n,
  },
];
