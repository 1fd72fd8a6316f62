import { arithmeticError, isUserError, parseError } from "../../errors/error.ts";
import { type DayTimeType, type DayTimeUnit, YEAR_MONTH, type YearMonthType } from "../data-type.ts";
import { isInt64, midnightOf } from "./calendar.ts";
import { readCalendarInterval } from "./calendar-interval.ts";
import { DAY_TIME_UNITS, parseDayTime, parseYearMonth } from "./interval.ts";

export type IntervalLiteral =
  { readonly type: YearMonthType; readonly value: number } | { readonly type: DayTimeType; readonly value: bigint };

const FIELD_OF_UNIT = new Map([
  ["week", "day"],
  ["millisecond", "second"],
  ["microsecond", "second"],
]);

function whileParsing<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw isUserError(error) ? parseError(error.condition, error.message, error.parameters) : error;
  }
}

/** From amounts and units, such as `1 day -2 hours`. The type spans the units that are named. */
export function unitsLiteral(text: string): IntervalLiteral {
  const { months, days, micros } = readCalendarInterval(text);
  const units = (text.toLowerCase().match(/[a-z]+/g) ?? []).map((word) => word.replace(/s$/, ""));
  const fields = new Set(units.map((unit) => FIELD_OF_UNIT.get(unit) ?? unit));
  const dayTime = DAY_TIME_UNITS.filter((unit) => fields.has(unit));
  if (dayTime.length === 0) {
    const [start, end] = [fields.has("year") ? "year" : "month", fields.has("month") ? "month" : "year"] as const;
    return { type: { kind: "yearMonth", start, end }, value: months };
  }
  if (fields.has("year") || fields.has("month")) {
    const message = `The interval '${text}' mixes years or months with smaller units. Add them one after the other.`;
    throw parseError("INTERVAL_MIXED_UNITS", message, { literal: text });
  }
  const value = midnightOf(days) + micros;
  if (!isInt64(value))
    throw arithmeticError("INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION", `The interval '${text}' is too long.`);
  return { type: { kind: "dayTime", start: dayTime[0], end: dayTime[dayTime.length - 1] }, value };
}

/** From `INTERVAL [-]'text' from TO to`, with the units in lower case. */
export function rangeLiteral(text: string, from: string, to: string, negated = false): IntervalLiteral {
  const signed = negated ? (text.startsWith("-") ? text.slice(1) : `-${text}`) : text;
  if (from === "year" && to === "month") {
    return { type: YEAR_MONTH, value: whileParsing(() => parseYearMonth(signed, YEAR_MONTH)) };
  }
  const [start, end] = [from, to].map((unit) => DAY_TIME_UNITS.indexOf(unit as DayTimeUnit));
  if (start < 0 || end <= start) {
    const message = `An interval cannot run from ${from.toUpperCase()} to ${to.toUpperCase()}.`;
    throw parseError("INVALID_INTERVAL_FORMAT.UNSUPPORTED_FROM_TO_EXPRESSION", message, { input: text, from, to });
  }
  const type: DayTimeType = { kind: "dayTime", start: DAY_TIME_UNITS[start], end: DAY_TIME_UNITS[end] };
  return { type, value: whileParsing(() => parseDayTime(signed, type)) };
}
