import { machineTimeZone } from "../../config/defaults.ts";
import { upgradeError } from "../../errors/error.ts";
import { badOption } from "../../functions/documents/options.ts";
import { dateOfMicros, daysOf, MICROS_PER_DAY, midnightOf } from "../../types/time/calendar.ts";
import { zoneOf } from "../../types/time/zone.ts";
import type { FormatContext } from "../format.ts";
import { SPARK_VERSION_KEY } from "./metadata.ts";

// Spark 2 and Hive counted days by the Julian calendar before October 1582, and knew no local mean time before 1900.

const FIRST_GREGORIAN_DAY = -141_427;
const MICROS_AT_1900: bigint = -2_208_988_800_000_000n;
export const JULIAN_DAY_OF_1970 = 2_440_588;

/** How to mend a file's old values. Each is absent where the values are right as they stand. */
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
  const zone = (): string => properties.get("org.apache.spark.timeZone") ?? machineTimeZone();
  const mode = modeOf("datetimeRebaseMode", settings.parquetDatetimeRebase, "org.apache.spark.legacyDateTime", "3.0.0");
  const int96Mode = modeOf("int96RebaseMode", settings.parquetInt96Rebase, "org.apache.spark.legacyINT96", "3.1.0");
  return {
    days: fixBefore(FIRST_GREGORIAN_DAY, mode, sameDateInGregorian),
    micros: fixBefore(MICROS_AT_1900, mode, (micros) => sameClockInGregorian(micros, zone())),
    int96: fixBefore(MICROS_AT_1900, int96Mode, (micros) => sameClockInGregorian(micros, zone())),
  };
}

function fixBefore<T extends number | bigint>(
  limit: T,
  mode: string,
  fix: (value: T) => T,
): ((value: T) => T) | undefined {
  if (mode === "CORRECTED") return undefined;
  return (value) => {
    if (value >= limit) return value;
    if (mode === "LEGACY") return fix(value);
    throw upgradeError(
      "INCONSISTENT_BEHAVIOR_CROSS_VERSION.READ_ANCIENT_DATETIME",
      "The file has dates so old that their calendar matters. Set datetimeRebaseMode and int96RebaseMode to LEGACY or CORRECTED.",
    );
  };
}

function sameDateInGregorian(days: number): number {
  if (days >= FIRST_GREGORIAN_DAY) return days;
  // Counted from 1 March 4801 BC, so that each leap day ends a cycle of four years.
  const sinceEpoch = days + JULIAN_DAY_OF_1970 + 32_082;
  const years = Math.floor((4 * sinceEpoch + 3) / 1461);
  const sinceMarch = sinceEpoch - Math.floor((1461 * years) / 4);
  const months = Math.floor((5 * sinceMarch + 2) / 153);
  const day = sinceMarch - Math.floor((153 * months + 2) / 5);
  return daysOf(years - 4800 + (months >= 10 ? 1 : 0), ((months + 2) % 12) + 1, 1) + day;
}

function sameClockInGregorian(micros: bigint, zoneId: string): bigint {
  const zone = zoneOf(zoneId);
  // The writer used the zone's standard offset of today.
  const [winter, summer] = [1, 7]
    .map((month) => midnightOf(daysOf(2020, month, 1)))
    .map((at) => Number(zone.toLocal(at) - at));
  const local = micros + BigInt(Math.min(winter, summer));
  const days = dateOfMicros(local);
  return zone.toInstant(local + BigInt(sameDateInGregorian(days) - days) * MICROS_PER_DAY);
}
