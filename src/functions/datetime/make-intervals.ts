import { arithmeticError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import { DAY_TIME, decimalType, INT, INTERVAL, YEAR_MONTH } from "../../types/data-type.ts";
import { isInt32, isInt64, MICROS_PER_HOUR, MICROS_PER_MINUTE, midnightOf } from "../../types/time/calendar.ts";
import type { Declaration, Implementation, Parameter } from "../declaration.ts";
import { nullableUnlessAnsi, outOfRange } from "./shared.ts";

const COUNT: Parameter = { accepts: INT, default: literal(INT, 0) };
const SECONDS: Parameter = { accepts: decimalType(18, 6), default: literal(decimalType(18, 6), 0n) };

const clockMicros = (hours: number, minutes: number, micros: bigint): bigint =>
  BigInt(hours) * MICROS_PER_HOUR + BigInt(minutes) * MICROS_PER_MINUTE + micros;

const calendarMaker =
  (strict: boolean): Implementation =>
  (years: number, months: number, weeks: number, days: number, hours: number, minutes: number, micros: bigint) => {
    const sum = { months: years * 12 + months, days: weeks * 7 + days, micros: clockMicros(hours, minutes, micros) };
    if ([years * 12, weeks * 7, sum.months, sum.days].every(isInt32) && isInt64(sum.micros)) return sum;
    if (strict) throw outOfRange("an interval");
    return null;
  };

const tooLong = () =>
  arithmeticError("INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION", "The result is outside the range of an interval.");

export const intervalMakers: readonly Declaration[] = [
  {
    names: ["make_interval"],
    example: ["SELECT make_interval(1, 14, 1, 2, 25, 0, 1.5)", "2 years 2 months 9 days 25 hours 1.5 seconds"],
    parameters: [COUNT, COUNT, COUNT, COUNT, COUNT, COUNT, SECONDS],
    returns: INTERVAL,
    nullable: nullableUnlessAnsi,
    prepare: ({ settings }) => calendarMaker(settings.ansi),
  },
  {
    names: ["try_make_interval"],
    example: ["SELECT try_make_interval(1, 2), try_make_interval(2147483647)", "1 years 2 months\tNULL"],
    parameters: [INT, COUNT, COUNT, COUNT, COUNT, COUNT, SECONDS],
    returns: INTERVAL,
    nullable: true,
    compute: calendarMaker(false),
  },
  {
    names: ["make_dt_interval"],
    example: ["SELECT make_dt_interval(1, 25, -1, 0.5)", "INTERVAL '2 00:59:00.5' DAY TO SECOND"],
    parameters: [COUNT, COUNT, COUNT, SECONDS],
    returns: DAY_TIME,
    compute(days: number, hours: number, minutes: number, micros: bigint) {
      const sum = midnightOf(days) + clockMicros(hours, minutes, micros);
      if (!isInt64(sum)) throw tooLong();
      return sum;
    },
  },
  {
    names: ["make_ym_interval"],
    example: ["SELECT make_ym_interval(1, 14)", "INTERVAL '2-2' YEAR TO MONTH"],
    parameters: [COUNT, COUNT],
    returns: YEAR_MONTH,
    compute(years: number, months: number) {
      if (!isInt32(years * 12 + months)) throw tooLong();
      return years * 12 + months;
    },
  },
];
