import { notSupported } from "../../errors/error.ts";
import {
  civilDate,
  currentMicros,
  DAY_NAMES,
  dateOfMicros,
  daysOf,
  MONTH_NAMES,
  nanosOfClock,
  SECONDS_PER_DAY,
} from "./calendar.ts";
import { padded } from "./format.ts";
import { LEGACY_DAY_FIELDS, type LegacyFields, legacyDay } from "./legacy-dates.ts";
import { legacyZoneMatcher } from "./legacy-zones.ts";
import {
  ERA_NAMES,
  fieldPrinter,
  joinPrinters,
  type Moment,
  NUMBER_FIELDS,
  type Printer,
  yearOfEra,
} from "./pattern-format.ts";
import { countDigits, hasTextAt, type ParsedMoment, within } from "./pattern-parse.ts";
import type { FieldToken, TextToken } from "./pattern-tokens.ts";
import { MICROS_AT_1900, offsetBefore1900, UTC, Zone } from "./zone.ts";

// Patterns as Spark 2 read them, which the LEGACY parser policy brings back. Spark keeps the written fields of dates
// before the Gregorian reform, so only weekdays and counts of days differ there.

type LegacyTokens = readonly (FieldToken | TextToken)[];

const GREGORIAN_FROM = daysOf(1583, 1, 1);
const SECONDS_AT_1900 = Number(MICROS_AT_1900) / 1e6;
const NANOS_PER_DAY = SECONDS_PER_DAY * 1e9;

const LEGACY_NUMBER_FIELDS: Readonly<Record<string, (moment: Moment) => number>> = {
  ...NUMBER_FIELDS,
  y: ({ date }) => yearOfEra(date.year),
  Y: ({ days }) => LEGACY_DAY_FIELDS.Y(days),
  w: ({ days }) => LEGACY_DAY_FIELDS.w(days),
  W: ({ days }) => LEGACY_DAY_FIELDS.W(days),
  F: ({ days }) => LEGACY_DAY_FIELDS.F(days),
  u: ({ days }) => LEGACY_DAY_FIELDS.E(days),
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
  if (letter === "z" && /^[+-]/.test(zone.id)) return () => `GMT${zone.id}`;
  const hasColon = forFiles && letter === "Z" && count === 2;
  const modern = hasColon
    ? { ...token, letter: "x", count: 3 }
    : "GZ".includes(letter)
      ? { ...token, count: 1 }
      : token;
  const print = fieldPrinter(modern, { date: true, clock: true, zone: zone.id === "Z" ? UTC : zone }, true) as Printer;
  return letter === "X" && count === 1 ? (moment) => print(moment).slice(0, 3) : print;
}

export function legacyPrinter(tokens: LegacyTokens, zone: Zone, forFiles: boolean): Printer {
  const oldOffset = offsetBefore1900(zone);
  const oldZone = new Zone(zone.id, (seconds) =>
    seconds < SECONDS_AT_1900 ? oldOffset : zone.offsetAtSecond(seconds),
  );
  const print = joinPrinters(
    tokens.map((token) => (token.kind === "text" ? () => token.text : legacyFieldPrinter(token, oldZone, forFiles))),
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
    if (letter === "S") return { value: Math.floor(Number(digits) * 10 ** (forFiles ? 9 - count : 6)), end };
    const abbreviated = "yY".includes(letter) && count <= 2 && digits.length === 2 && start === at;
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

function matcherOf(
  token: FieldToken,
  next: FieldToken | TextToken | undefined,
  forFiles: boolean,
  timeZone: string,
): Matcher {
  const { letter } = token;
  if (isNumber(token)) return numberMatcher(token, isNumber(next), forFiles);
  if (letter === "G") return nameMatcher(ERA_NAMES.short, 0);
  if (letter === "a") return nameMatcher(["AM", "PM"], 0);
  if (letter === "E") return nameMatcher(DAY_NAMES, 1);
  if ("ML".includes(letter)) return nameMatcher(MONTH_NAMES, 1);
  const matchZone = legacyZoneMatcher(token, forFiles, timeZone);
  return (text, at) => {
    const found = matchZone(text, at);
    return found && { value: found.zone, end: found.end };
  };
}

/** The file readers have no week-based year. */
const fieldOf = (letter: string, forFiles: boolean): string =>
  letter === "L" ? "M" : letter === "u" ? "E" : letter === "Y" && forFiles ? "y" : letter;

/** Functions refuse a field that is out of range; the file readers carry it over into the next. */
function resolveLegacy(fields: LegacyFields, zone: Zone | undefined, forFiles: boolean): ParsedMoment | undefined {
  const { H, k, K, h, a: half, m: minute = 0, s: second = 0, S: nano = 0 } = Object.fromEntries(fields);
  const days = legacyDay(fields, !forFiles);
  if (days === undefined) return undefined;
  const hour = H ?? (k === undefined ? (half ?? 0) * 12 + (K ?? (h === 12 ? 0 : (h ?? 0))) : k % 24);
  const valid =
    within(hour, 0, 23) &&
    within(k, 1, 24) &&
    within(K, 0, 11) &&
    within(h, 1, 12) &&
    within(minute, 0, 59) &&
    within(second, 0, 59) &&
    within(nano, 0, 1e9 - 1) &&
    (half === undefined || half === Math.floor(hour / 12));
  if (!valid && !forFiles) return undefined;
  const nanos = nanosOfClock(hour, minute, second, nano);
  return { days: days + Math.floor(nanos / NANOS_PER_DAY), nanos: nanos % NANOS_PER_DAY, zone };
}

/** Reads as much of the text as the pattern covers, and ignores the rest. */
export function legacyReader(
  tokens: LegacyTokens,
  forFiles: boolean,
  timeZone: string,
): (text: string) => ParsedMoment | undefined {
  const matchers = tokens.map((token, i) =>
    token.kind === "field" ? matcherOf(token, tokens[i + 1], forFiles, timeZone) : undefined,
  );
  return (text) => {
    const fields = new Map<string, number>();
    let zone: Zone | undefined;
    let at = 0;
    for (const [i, token] of tokens.entries()) {
      if (token.kind === "text") {
        if (!text.startsWith(token.text, at)) return undefined;
        at += token.text.length;
        continue;
      }
      if (!forFiles || isNumber(token)) while (text[at] === " " || text[at] === "\t") at++;
      const found = matchers[i]?.(text, at);
      if (!found) return undefined;
      if (typeof found.value === "number") fields.set(fieldOf(token.letter, forFiles), found.value);
      else zone = found.value;
      at = found.end;
    }
    return resolveLegacy(fields, zone, forFiles);
  };
}
