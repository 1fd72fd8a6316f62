import { illegalArgumentError, type PiezoError } from "../../errors/error.ts";
import type { DayTimeType, DayTimeUnit, YearMonthType } from "../data-type.ts";
import { isInt32, isInt64, MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from "./calendar.ts";
import { fractionText, padded } from "./format.ts";
import { nanosOfFraction, trimBlanks } from "./parse.ts";

// The text of the two ANSI intervals, such as INTERVAL '1-2' YEAR TO MONTH and INTERVAL '1 02:03' DAY TO MINUTE.

export const DAY_TIME_UNITS: readonly DayTimeUnit[] = ["day", "hour", "minute", "second"];

export const MICROS_PER_UNIT: Readonly<Record<DayTimeUnit, bigint>> = {
  day: MICROS_PER_DAY,
  hour: MICROS_PER_HOUR,
  minute: MICROS_PER_MINUTE,
  second: MICROS_PER_SECOND,
};

/** What stands before each unit, how many make the next larger, and how many digits it may have when it leads. */
const UNIT_SYNTAX: Readonly<Record<DayTimeUnit, { separator: string; limit: bigint; leadingDigits: number }>> = {
  day: { separator: "", limit: 0n, leadingDigits: 9 },
  hour: { separator: " ", limit: 24n, leadingDigits: 10 },
  minute: { separator: ":", limit: 60n, leadingDigits: 12 },
  second: { separator: ":", limit: 60n, leadingDigits: 13 },
};

const unitsOf = ({ start, end }: DayTimeType): readonly DayTimeUnit[] =>
  DAY_TIME_UNITS.slice(DAY_TIME_UNITS.indexOf(start), DAY_TIME_UNITS.indexOf(end) + 1);

const qualifier = ({ start, end }: YearMonthType | DayTimeType): string =>
  (start === end ? start : `${start} to ${end}`).toUpperCase();

export function formatYearMonth(months: number, type: YearMonthType): string {
  const size = Math.abs(months);
  const years = Math.floor(size / 12);
  const body = type.start === "month" ? size : type.end === "year" ? years : `${years}-${size % 12}`;
  return `INTERVAL '${months < 0 ? "-" : ""}${body}' ${qualifier(type)}`;
}

export function formatDayTime(micros: bigint, type: DayTimeType): string {
  let rest = micros < 0n ? -micros : micros;
  let body = micros < 0n ? "-" : "";
  for (const unit of unitsOf(type)) {
    if (unit !== type.start) body += UNIT_SYNTAX[unit].separator;
    body += padded(rest / MICROS_PER_UNIT[unit], unit === "day" ? 1 : 2);
    rest %= MICROS_PER_UNIT[unit];
  }
  if (type.end === "second") body += fractionText(Number(rest) * 1000);
  return `INTERVAL '${body}' ${qualifier(type)}`;
}

export const intervalFormatError = (reason: string, input: string, problem: string): PiezoError =>
  illegalArgumentError(`INVALID_INTERVAL_FORMAT.${reason}`, `'${input}' is not a valid interval: ${problem}.`, {
    input,
  });

const outOfRange = (text: string): PiezoError =>
  intervalFormatError("INTERVAL_PARSING", text, "a field is outside its range");

/** The unsigned fields of either the whole literal or only what it has in quotes. */
function signAndBody(text: string, type: YearMonthType | DayTimeType): { negative: boolean; body: string } {
  const trimmed = trimBlanks(text);
  const whole = /^interval\s+([+-]?)'([^']*)'\s+(.*)$/is.exec(trimmed);
  const isLiteral = whole !== null && whole[3].replace(/\s+/g, " ").toUpperCase() === qualifier(type);
  const quoted = isLiteral ? whole[2] : trimmed;
  return { negative: quoted.startsWith("-") !== (isLiteral && whole[1] === "-"), body: quoted.replace(/^[+-]/, "") };
}

/** Throws for text that does not have exactly the type's fields, whatever the ANSI mode. */
export function parseYearMonth(text: string, type: YearMonthType): number {
  const { negative, body } = signAndBody(text, type);
  const match = (type.start === type.end ? /^(\d+)$/ : /^(\d+)-(\d+)$/).exec(body);
  if (!match) {
    throw intervalFormatError("UNMATCHED_FORMAT_STRING", text, `it should look like ${formatYearMonth(14, type)}`);
  }
  const trailing = Number(match[2] ?? 0);
  const size = Number(match[1]) * (type.start === "year" ? 12 : 1) + trailing;
  const months = negative ? 0 - size : size;
  if (trailing > 11 || !isInt32(months)) throw outOfRange(text);
  return months;
}

const dayTimeShapes = new Map<string, RegExp>();

function dayTimeShape(type: DayTimeType): RegExp {
  let shape = dayTimeShapes.get(qualifier(type));
  if (!shape) {
    const fields = unitsOf(type).map((unit) => {
      const { separator, leadingDigits } = UNIT_SYNTAX[unit];
      return unit === type.start ? `(\\d{1,${leadingDigits}})` : `${separator}(\\d\\d?)`;
    });
    shape = new RegExp(`^${fields.join("")}${type.end === "second" ? "(?:\\.(\\d{1,9}))?" : ""}$`);
    dayTimeShapes.set(qualifier(type), shape);
  }
  return shape;
}

/** Throws as `parseYearMonth` does. */
export function parseDayTime(text: string, type: DayTimeType): bigint {
  const { negative, body } = signAndBody(text, type);
  const match = dayTimeShape(type).exec(body);
  if (!match) {
    const problem = `it should look like ${formatDayTime(93_784_000_000n, type)}`;
    throw intervalFormatError("UNMATCHED_FORMAT_STRING_WITH_NOTICE", text, problem);
  }
  const units = unitsOf(type);
  let size = BigInt(nanosOfFraction(match[units.length + 1] ?? "")) / 1000n;
  units.forEach((unit, i) => {
    const count = BigInt(match[i + 1]);
    if (i > 0 && count >= UNIT_SYNTAX[unit].limit) throw outOfRange(text);
    size += count * MICROS_PER_UNIT[unit];
  });
  const micros = negative ? -size : size;
  if (!isInt64(micros)) throw outOfRange(text);
  return micros;
}
