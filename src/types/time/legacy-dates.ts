import { addMonths, civilDate, dayOfYear, daysOf, weekday } from "./calendar.ts";

// Days as Spark 2 counted them. Weeks start on Sunday, and the first of a year or a month is the one with its first day.

/** By pattern letter, in the order in which the text gave them. `E` is 1 for Monday, and `G` is 0 before Christ. */
export type LegacyFields = ReadonlyMap<string, number>;

const SUNDAY = 7;

const sundayOf = (days: number): number => days - ((weekday(days) + 1) % 7);
const weeksFrom = (first: number, days: number): number => (sundayOf(days) - sundayOf(first)) / 7 + 1;
const weekYear = (days: number): number => civilDate(sundayOf(days) + 6).year;

export const LEGACY_DAY_FIELDS: Readonly<Record<string, (days: number) => number>> = {
  Y: weekYear,
  w: (days) => weeksFrom(daysOf(weekYear(days), 1, 1), days),
  W: (days) => weeksFrom(days - civilDate(days).day + 1, days),
  F: (days) => Math.ceil(civilDate(days).day / 7),
  M: (days) => civilDate(days).month,
  d: (days) => civilDate(days).day,
  D: dayOfYear,
  E: (days) => weekday(days) + 1,
};

/** Of the ways to name a day, the one that the text completed last. A week counts as complete only with a weekday. */
function leadingLetter(fields: LegacyFields): string {
  const order = [...fields.keys()];
  const weekdayAt = order.indexOf("E");
  const completedAt = (letter: string): number =>
    Math.max(order.indexOf(letter), "dD".includes(letter) ? -1 : weekdayAt);
  const given = order.filter((letter) => "dDwWF".includes(letter));
  const complete = given.filter((letter) => weekdayAt >= 0 || "dD".includes(letter));
  const candidates = (complete.length > 0 ? complete : given).sort((a, b) => completedAt(a) - completedAt(b));
  return candidates.at(-1) ?? (weekdayAt >= 0 ? "F" : "d");
}

/** When strict, every field must be true of the day. Otherwise one that is out of range carries over into the next. */
export function legacyDay(fields: LegacyFields, isStrict: boolean): number | undefined {
  const order = [...fields.keys()];
  // A week-based year overrules the month and the day.
  const byWeekYear = order.indexOf("Y") > order.indexOf("y");
  const written = fields.get(byWeekYear ? "Y" : "y") ?? 1970;
  const year = fields.get("G") === 0 ? 1 - written : written;
  const days = dayNamed(byWeekYear ? "w" : leadingLetter(fields), year, fields);
  if (!isStrict) return days;
  const checked = order.filter((letter) => (byWeekYear ? "YwWFDE" : "wWFMdDE").includes(letter));
  const fits = checked.every((letter) => LEGACY_DAY_FIELDS[letter](days) === fields.get(letter));
  return fits && written >= 1 && (byWeekYear || civilDate(days).year === year) ? days : undefined;
}

function dayNamed(letter: string, year: number, fields: LegacyFields): number {
  const newYear = daysOf(year, 1, 1);
  const first = "Dw".includes(letter) ? newYear : addMonths(newYear, (fields.get("M") ?? 1) - 1);
  const passed = (fields.get(letter) ?? 1) - 1;
  if ("dD".includes(letter)) return first + passed;
  const inFirstWeek = sundayOf(first) + ((fields.get("E") ?? SUNDAY) % 7);
  return inFirstWeek + 7 * passed + (letter === "F" && inFirstWeek < first ? 7 : 0);
}
