import { machineTimeZone } from "../../config/defaults.ts";
import type { Settings } from "../../config/settings.ts";
import { badOption } from "../../documents/options.ts";
import { upgradeError } from "../../errors/error.ts";
import {
  FIRST_GREGORIAN_DAY,
  fixBefore,
  sameClockInGregorian,
  sameClockInJulian,
  sameDateInGregorian,
  sameDateInJulian,
} from "../../types/time/julian.ts";
import { MICROS_AT_1900 } from "../../types/time/zone.ts";
import type { FormatContext } from "../format.ts";
import { SPARK_VERSION_KEY } from "./metadata.ts";

export const DATETIME_MARK = "org.apache.spark.legacyDateTime";
const INT96_MARK = "org.apache.spark.legacyINT96";
export const ZONE_MARK = "org.apache.spark.timeZone";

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
