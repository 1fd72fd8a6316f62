import { notSupported } from "../../errors/error.ts";
import {
  addMonths,
  civilDate,
  currentMicros,
  DAY_NAMES,
  dateOfMicros,
  daysOf,
  isValidDate,
  MONTH_NAMES,
  nanosOfClock,
  SECONDS_PER_DAY,
  weekday,
} from "./calendar.ts";
import { padded } from "./format.ts";
import { nanosOfFraction } from "./parse.ts";
import {
  ERA_NAMES,
  fieldPrinter,
  joinPrinters,
  type Moment,
  NUMBER_FIELDS,
  type Printer,
  yearOfEra,
} from "./pattern-format.ts";
import { countDigits, hasTextAt, offsetMatcher, type ParsedMoment, within } from "./pattern-parse.ts";
import type { FieldToken, TextToken } from "./pattern-tokens.ts";
import { fixedZone, type Zone } from "./zone.ts";
import { matchZoneName } from "./zone-names.ts";

// Patterns as Spark 2 read them, which the LEGACY parser policy brings back. Weeks start on Sunday, and a year's first
// is the one with January 1. Spark keeps the written fields of dates before the Gregorian reform, so only weekdays and
// counts of days differ there.

type LegacyTokens = readonly (FieldToken | TextToken)[];

const GREGORIAN_FROM = daysOf(1583, 1, 1);
const NANOS_PER_DAY = SECONDS_PER_DAY * 1e9;

const saturdayOf = (days: number): number => days + 6 - ((weekday(days) + 1) % 7);
const weekYear = ({ days }: Moment): number => civilDate(saturdayOf(days)).year;
const weeksFrom = (first: number, days: number): number => (saturdayOf(days) - saturdayOf(first)) / 7 + 1;

const LEGACY_NUMBER_FIELDS: Readonly<Record<string, (moment: Moment) => number>> = {
  ...NUMBER_FIELDS,
  y: ({ date }) => yearOfEra(date.year),
  Y: weekYear,
  w: (moment) => weeksFrom(daysOf(weekYear(moment), 1, 1), moment.days),
  W: ({ days, date }) => weeksFrom(days - date.day + 1, days),
  F: ({ date }) => Math.ceil(date.day / 7),
  u: ({ days }) => weekday(days) + 1,
  S: ({ clock }) => Math.floor(clock.nano / 1e6),
};

const isNumber = (token: FieldToken | TextToken | undefined): boolean =>
  token?.kind === "field" && token.letter in LEGACY_NUMBER_FIELDS && !("ML".includes(token.letter) && token.count >= 3);

function legacyFieldPrinter(token: FieldToken, zone: Zone, forFiles: boolean): Printer {
  const { letter, count } = token;
  if (isNumber(token) && !(forFiles && letter === "S")) {
    const read = LEGACY_NUMBER_FIELDS[letter];
    return (moment) => padded(count === 2 && "yY".includes(letter) ? read(moment) % 100 : read(moment), count);
  }
  const modern = "GZ".includes(letter) ? { ...token, count: 1 } : token;
  const print = fieldPrinter(modern, { date: true, clock: true, zone }, true) as Printer;
  return letter === "X" && count === 1 ? (moment) => print(moment).slice(0, 3) : print;
}

export function legacyPrinter(tokens: LegacyTokens, zone: Zone, forFiles: boolean): Printer {
  const print = joinPrinters(
    tokens.map((token) => (token.kind === "text" ? () => token.text : legacyFieldPrinter(token, zone, forFiles))),
  );
  const countsDays = tokens.some((token) => token.kind === "field" && "YwWDFu".includes(token.letter));
  return (moment) => {
    if (countsDays && moment.days < GREGORIAN_FROM) throw notSupported("LEGACY week and day counts before 1583");
    return print(moment);
  };
}

interface Found {
  readonly value: number | Zone;
  readonly end: number;
}

type Matcher = (text: string, at: number) => Found | undefined;

/** Two digits stand for a year from eighty years ago to twenty ahead. */
function nearestYear(digits: number): number {
  const earliest = civilDate(dateOfMicros(currentMicros())).year - 80;
  return earliest + ((digits - (earliest % 100) + 100) % 100);
}

function numberMatcher({ letter, count }: FieldToken, bounded: boolean, forFiles: boolean): Matcher {
  return (text, at) => {
    const start = text[at] === "-" && !forFiles ? at + 1 : at;
    const end = Math.min(start + countDigits(text, start), bounded ? at + count : text.length);
    if (end <= start || (bounded && at + count > text.length)) return undefined;
    const digits = text.slice(at, end);
    if (letter === "S")
      return { value: forFiles ? nanosOfFraction(digits.padStart(count, "0")) : Number(digits) * 1e6, end };
    const abbreviated = letter === "y" && count <= 2 && digits.length === 2 && start === at;
    return { value: abbreviated ? nearestYear(Number(digits)) : Number(digits), end };
  };
}

const nameMatcher =
  (names: readonly string[], first: number): Matcher =>
  (text, at) => {
    const spellings = [...names, ...names.map((name) => name.slice(0, 3))];
    const index = spellings.findIndex((name) => hasTextAt(text, at, name));
    return index < 0 ? undefined : { value: first + (index % names.length), end: at + spellings[index].length };
  };

function zoneMatcher(token: FieldToken): Matcher {
  const offsets =
    token.letter === "X" ? [token] : [1, 4].map((count) => ({ ...token, letter: count > 1 ? "O" : "Z", count }));
  const matchers = offsets.map(offsetMatcher);
  return (text, at) => {
    const offset = matchers.map((match) => match(text, at)).find((found) => found !== undefined);
    if (offset) return { value: fixedZone(offset.offset), end: offset.end };
    const named = token.letter === "X" ? undefined : matchZoneName(text, at, false);
    if (named && !named.zone.isFixed) throw notSupported("time zone names under the LEGACY parser policy");
    return named && { value: named.zone, end: named.end };
  };
}

function matcherOf(token: FieldToken, next: FieldToken | TextToken | undefined, forFiles: boolean): Matcher {
  const { letter } = token;
  if ("YwWF".includes(letter))
    throw notSupported(`reading by the LEGACY pattern letter ${letter}`, "For a year, use y.");
  if (isNumber(token)) return numberMatcher(token, isNumber(next), forFiles);
  if (letter === "G") return nameMatcher(ERA_NAMES.short, 0);
  if (letter === "a") return nameMatcher(["AM", "PM"], 0);
  if (letter === "E") return nameMatcher(DAY_NAMES, 1);
  return "ML".includes(letter) ? nameMatcher(MONTH_NAMES, 1) : zoneMatcher(token);
}

const SAME_FIELD: Readonly<Record<string, string>> = { L: "M", u: "E" };

/** Functions refuse a field that is out of range; the file readers carry it over into the next. */
function resolveLegacy(
  fields: Readonly<Record<string, number>>,
  zone: Zone | undefined,
  forFiles: boolean,
): ParsedMoment | undefined {
  const { G: era = 1, y = 1970, M: month = 1, d: day = 1, D: dayOfYear, E: dayOfWeek, H, k, K, h, a: half } = fields;
  const { m: minute = 0, s: second = 0, S: nano = 0 } = fields;
  const year = era === 0 ? 1 - y : y;
  const byDayOfYear = dayOfYear !== undefined && fields.d === undefined;
  const days = byDayOfYear ? daysOf(year, 1, dayOfYear) : addMonths(daysOf(year, 1, 1), month - 1) + day - 1;
  const hour = H ?? (k === undefined ? (half ?? 0) * 12 + (K ?? (h === 12 ? 0 : (h ?? 0))) : k % 24);
  if (dayOfWeek !== undefined && (fields.d ?? dayOfYear) === undefined) {
    throw notSupported("reading a LEGACY weekday without a day");
  }
  const valid =
    y >= 1 &&
    isValidDate(year, month, day) &&
    civilDate(days).year === year &&
    within(hour, 0, 23) &&
    within(k, 1, 24) &&
    within(K, 0, 11) &&
    within(h, 1, 12) &&
    within(minute, 0, 59) &&
    within(second, 0, 59) &&
    within(nano, 0, 1e9 - 1) &&
    (half === undefined || half === Math.floor(hour / 12)) &&
    (dayOfWeek === undefined || dayOfWeek === weekday(days) + 1);
  if (!valid && !forFiles) return undefined;
  const nanos = nanosOfClock(hour, minute, second, nano);
  return { days: days + Math.floor(nanos / NANOS_PER_DAY), nanos: nanos % NANOS_PER_DAY, zone };
}

/** Reads as much of the text as the pattern covers, and ignores the rest. */
export function legacyReader(tokens: LegacyTokens, forFiles: boolean): (text: string) => ParsedMoment | undefined {
  const matchers = tokens.map((token, i) =>
    token.kind === "field" ? matcherOf(token, tokens[i + 1], forFiles) : undefined,
  );
  return (text) => {
    const fields: Record<string, number> = {};
    let zone: Zone | undefined;
    let at = 0;
    for (const [i, token] of tokens.entries()) {
      if (token.kind === "text") {
        if (!text.startsWith(token.text, at)) return undefined;
        at += token.text.length;
        continue;
      }
      while (text[at] === " " || text[at] === "\t") at++;
      const found = matchers[i]?.(text, at);
      if (!found) return undefined;
      if (typeof found.value === "number") fields[SAME_FIELD[token.letter] ?? token.letter] = found.value;
      else zone = found.value;
      at = found.end;
    }
    return resolveLegacy(fields, zone, forFiles);
  };
}
