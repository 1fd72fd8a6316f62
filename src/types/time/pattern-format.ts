import { notSupported } from "../../errors/error.ts";
import {
  type CivilDate,
  type Clock,
  civilDate,
  clockOf,
  DAY_NAMES,
  dayOfYear,
  MONTH_NAMES,
  weekday,
} from "./calendar.ts";
import { padded } from "./format.ts";
import { type FieldToken, hasEra, type Token } from "./pattern-tokens.ts";
import { offsetText, type Zone } from "./zone.ts";
import { zoneNamer } from "./zone-names.ts";

/** A value taken apart. What its type lacks is zero, and never read. */
export interface Moment {
  readonly days: number;
  readonly date: CivilDate;
  readonly clock: Clock;
  readonly instant: bigint;
}

export const momentOf = (days: number, nanos: number, instant = 0n): Moment => ({
  days,
  date: civilDate(days),
  clock: clockOf(nanos),
  instant,
});

export type Printer = (moment: Moment) => string;

/** What the type being printed has. */
export interface Printable {
  readonly date: boolean;
  readonly clock: boolean;
  readonly zone: Zone | undefined;
}

export const MODIFIED_JULIAN_EPOCH = 40_587;
export const ERA_NAMES = { short: ["BC", "AD"], long: ["Before Christ", "Anno Domini"] } as const;
const QUARTER_NAMES = ["1st quarter", "2nd quarter", "3rd quarter", "4th quarter"];

export const yearOfEra = (year: number): number => (year > 0 ? year : 1 - year);
const quarterOf = ({ date }: Moment): number => Math.ceil(date.month / 3);

export const NUMBER_FIELDS: Readonly<Record<string, (moment: Moment) => number>> = {
  Q: quarterOf,
  q: quarterOf,
  M: ({ date }) => date.month,
  L: ({ date }) => date.month,
  D: ({ days }) => dayOfYear(days),
  d: ({ date }) => date.day,
  F: ({ date }) => ((date.day - 1) % 7) + 1,
  g: ({ days }) => days + MODIFIED_JULIAN_EPOCH,
  H: ({ clock }) => clock.hour,
  k: ({ clock }) => clock.hour || 24,
  K: ({ clock }) => clock.hour % 12,
  h: ({ clock }) => clock.hour % 12 || 12,
  m: ({ clock }) => clock.minute,
  s: ({ clock }) => clock.second,
};

const signed = (value: number, width: number): string => (value < 0 ? "-" : "") + padded(Math.abs(value), width);

function yearText(year: number, count: number): string {
  if (count === 2) return padded(Math.abs(year) % 100, 2);
  return (count >= 4 && year >= 10 ** count ? "+" : "") + signed(year, count);
}

function localizedOffset(offset: number, long: boolean): string {
  if (offset === 0) return "GMT";
  return `GMT${long ? offsetText(offset) : offsetText(offset).replace(/^(.)0?(\d+)(:00$)?/, "$1$2")}`;
}

/** One letter drops zero minutes; from three on an odd count has colons; from four on seconds show. */
function isoOffset(offset: number, count: number): string {
  const text = offsetText(count < 4 ? offset - (offset % 60) : offset);
  if (count === 1) return text.replace(/:(00)?/, "");
  return count % 2 ? text : text.replaceAll(":", "");
}

function offsetPrinter({ letter, count }: FieldToken): (offset: number) => string {
  if (letter === "O" || (letter === "Z" && count === 4)) return (offset) => localizedOffset(offset, count === 4);
  if (letter === "Z" && count < 4) return (offset) => isoOffset(offset, 2);
  return (offset) => (offset === 0 && letter !== "x" ? "Z" : isoOffset(offset, count));
}

function zonePrinter(token: FieldToken, zone: Zone): Printer {
  if (token.letter === "V") return () => zone.id;
  if (token.letter === "v") throw notSupported("the pattern letter v", "Use z or VV instead.");
  if (token.letter === "z") {
    const name = zoneNamer(zone, token.count >= 4);
    return ({ instant }) => name(instant);
  }
  const print = offsetPrinter(token);
  return ({ instant }) => print(zone.offsetAt(instant));
}

/** `undefined` where the type lacks the field. */
export function fieldPrinter(token: FieldToken, printable: Printable, era: boolean): Printer | undefined {
  const { letter, count } = token;
  if ("VvzOXxZ".includes(letter)) return printable.zone && zonePrinter(token, printable.zone);
  if (!("aHkKhmsS".includes(letter) ? printable.clock : printable.date)) return undefined;
  const { names } = token;
  if (names) return ({ days, date }) => names[letter === "E" ? weekday(days) : date.month - 1];
  const name = (full: string): string => (count >= 4 ? full : full.slice(0, 3));
  if (letter === "G") return ({ date }) => ERA_NAMES[count === 4 ? "long" : "short"][date.year > 0 ? 1 : 0];
  if (letter === "y") return ({ date }) => yearText(era ? yearOfEra(date.year) : date.year, count);
  if (letter === "E") return ({ days }) => name(DAY_NAMES[weekday(days)]);
  if (letter === "a") return ({ clock }) => (clock.hour < 12 ? "AM" : "PM");
  if (letter === "S") return ({ clock }) => padded(clock.nano, 9).slice(0, count);
  if (count >= 3 && "ML".includes(letter)) return ({ date }) => name(MONTH_NAMES[date.month - 1]);
  if (count >= 3 && "Qq".includes(letter)) {
    return (moment) => (count === 3 ? `Q${quarterOf(moment)}` : QUARTER_NAMES[quarterOf(moment) - 1]);
  }
  const read = NUMBER_FIELDS[letter];
  return (moment) => signed(read(moment), count);
}

export const joinPrinters =
  (printers: readonly Printer[]): Printer =>
  (moment) => {
    let text = "";
    for (const print of printers) text += print(moment);
    return text;
  };

/** `undefined` if a field outside brackets is one that the type lacks. */
export function patternPrinter(
  tokens: readonly Token[],
  printable: Printable,
  era = hasEra(tokens),
): Printer | undefined {
  const printers = tokens.map((token): Printer | undefined => {
    if (token.kind === "text") return () => token.text;
    if (token.kind === "field") return fieldPrinter(token, printable, era);
    return patternPrinter(token.tokens, printable, era) ?? (() => "");
  });
  return printers.every((print) => print !== undefined) ? joinPrinters(printers) : undefined;
}
