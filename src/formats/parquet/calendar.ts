import { machineTimeZone } from "../../config/defaults.ts";
import type { Settings } from "../../config/settings.ts";
import { badOption } from "../../documents/options.ts";
import { upgradeError } from "../../errors/error.ts";
import { civilDate, dateOfMicros, daysOf, MICROS_PER_DAY } from "../../types/time/calendar.ts";
import { MICROS_AT_1900, offsetBefore1900, zoneOf } from "../../types/time/zone.ts";
import type { FormatContext } from "../format.ts";
import { SPARK_VERSION_KEY } from "./metadata.ts";

// Spark 2 and Hive counted days by the Julian calendar before October 1582, and knew no local mean time before 1900.

const FIRST_GREGORIAN_DAY = -141_427;
export const JULIAN_DAY_OF_1970 = 2_440_588;
/** From 1 March 4801 BC, so that each leap day ends a cycle of four years. */
const JULIAN_DAYS_TO_1970 = JULIAN_DAY_OF_1970 + 32_082;

const DATETIME_MARK = "org.apache.spark.legacyDateTime";
const INT96_MARK = "org.apache.spark.legacyINT96";
const ZONE_MARK = "org.apache.spark.timeZone";

/** How to move old values from one calendar to the other. Each is absent where the values are right as they stand. */
export interface CalendarFixes {
  readonly days?: (days: number) => number;
  readonly micros?: (micros: bigint) => bigint;
  readonly int96?: (micros: bigint) => bigint;
}

export function calendarFixes(
  properties: ReadonlyMap<string, string>,
  { options, settings }: FormatContext,
): CalendarFixes {
  const version = properties.get(SPARK_VERSION_KEY);
  const modeOf = (option: string, usual: string, marker: string, firstCorrected: string): string => {
    if (version !== undefined) return version < firstCorrected || properties.has(marker) ? "LEGACY" : "CORRECTED";
    const mode = options.text(option)?.toUpperCase() ?? usual;
    if (!["LEGACY", "CORRECTED", "EXCEPTION"].includes(mode))
      throw badOption(option, mode, "LEGACY, CORRECTED or EXCEPTION");
    return mode;
  };
  const zone = (): string => properties.get(ZONE_MARK) ?? machineTimeZone();
  const mode = modeOf("datetimeRebaseMode", settings.parquetDatetimeRebase, DATETIME_MARK, "3.0.0");
  const int96Mode = modeOf("int96RebaseMode", settings.parquetInt96Rebase, INT96_MARK, "3.1.0");
  const fixMicros = (micros: bigint): bigint => sameClockInGregorian(micros, zone());
  return {
    days: fixBefore(FIRST_GREGORIAN_DAY, mode, sameDateInGregorian, tooOldToRead),
    micros: fixBefore(MICROS_AT_1900, mode, fixMicros, tooOldToRead),
    int96: fixBefore(MICROS_AT_1900, int96Mode, fixMicros, tooOldToRead),
  };
}

export function writingFixes(settings: Settings): CalendarFixes {
  const fixMicros = (micros: bigint): bigint => sameClockInJulian(micros, settings.timeZone);
  return {
    days: fixBefore(FIRST_GREGORIAN_DAY, settings.parquetDatetimeRebaseInWrite, sameDateInJulian, tooOldToWrite),
    micros: fixBefore(MICROS_AT_1900, settings.parquetDatetimeRebaseInWrite, fixMicros, tooOldToWrite),
    int96: fixBefore(MICROS_AT_1900, settings.parquetInt96RebaseInWrite, fixMicros, tooOldToWrite),
  };
}

/** What tells a reader that the file is in the old calendar. */
export function calendarMarks(settings: Settings): { key: string; value: string }[] {
  const keys = [
    ...(settings.parquetDatetimeRebaseInWrite === "LEGACY" ? [DATETIME_MARK] : []),
    ...(settings.parquetInt96RebaseInWrite === "LEGACY" ? [INT96_MARK] : []),
  ];
  if (keys.length === 0) return [];
  return [...keys.map((key) => ({ key, value: "" })), { key: ZONE_MARK, value: settings.timeZone }];
}

const tooOldToRead = (): Error =>
  upgradeError(
    "INCONSISTENT_BEHAVIOR_CROSS_VERSION.READ_ANCIENT_DATETIME",
    "The file has dates so old that their calendar matters. Set datetimeRebaseMode and int96RebaseMode to LEGACY or CORRECTED.",
  );

const tooOldToWrite = (): Error =>
  upgradeError(
    "INCONSISTENT_BEHAVIOR_CROSS_VERSION.WRITE_ANCIENT_DATETIME",
    "A date is so old that its calendar matters. " +
      "Set spark.sql.parquet.datetimeRebaseModeInWrite and int96RebaseModeInWrite to LEGACY or CORRECTED.",
  );

function fixBefore<T extends number | bigint>(
  limit: T,
  mode: string,
  fix: (value: T) => T,
  refusal: () => Error,
): ((value: T) => T) | undefined {
  if (mode === "CORRECTED") return undefined;
  return (value) => {
    if (value >= limit) return value;
    if (mode === "LEGACY") return fix(value);
    throw refusal();
  };
}

function sameDateInGregorian(days: number): number {
  if (days >= FIRST_GREGORIAN_DAY) return days;
  const sinceEpoch = days + JULIAN_DAYS_TO_1970;
  const years = Math.floor((4 * sinceEpoch + 3) / 1461);
  const sinceMarch = sinceEpoch - Math.floor((1461 * years) / 4);
  const months = Math.floor((5 * sinceMarch + 2) / 153);
  const day = sinceMarch - Math.floor((153 * months + 2) / 5);
  return daysOf(years - 4800 + (months >= 10 ? 1 : 0), ((months + 2) % 12) + 1, 1) + day;
}

/** The ten days that the reform left out become the day after them. */
function sameDateInJulian(days: number): number {
  if (days >= FIRST_GREGORIAN_DAY) return days;
  const { year, month, day } = civilDate(days);
  const years = year + 4800 - (month < 3 ? 1 : 0);
  const sinceMarch = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return Math.min(FIRST_GREGORIAN_DAY, Math.floor((1461 * years) / 4) + sinceMarch - JULIAN_DAYS_TO_1970);
}

function sameClockInGregorian(micros: bigint, zoneId: string): bigint {
  const local = micros + BigInt(offsetBefore1900(zoneOf(zoneId)) * 1e6);
  return zoneOf(zoneId).toInstant(onOtherDate(local, sameDateInGregorian));
}

const sameClockInJulian = (micros: bigint, zoneId: string): bigint =>
  onOtherDate(zoneOf(zoneId).toLocal(micros), sameDateInJulian) - BigInt(offsetBefore1900(zoneOf(zoneId)) * 1e6);

function onOtherDate(local: bigint, move: (days: number) => number): bigint {
  const days = dateOfMicros(local);
  return local + BigInt(move(days) - days) * MICROS_PER_DAY;
}
