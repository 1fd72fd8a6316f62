import type { Settings } from "../../config/settings.ts";
import { type PiezoError, upgradeError } from "../../errors/error.ts";
import {
  FIRST_GREGORIAN_DAY,
  fixBefore,
  sameClockInGregorian,
  sameClockInJulian,
  sameDateInGregorian,
  sameDateInJulian,
} from "../../types/time/julian.ts";
import { MICROS_AT_1900 } from "../../types/time/zone.ts";
import { badOption, type DocumentContext } from "../options.ts";

/** How old values move between the calendars. Each is absent where the values are right as they stand. */
export interface Rebase {
  readonly days?: (days: number) => number;
  readonly micros?: (micros: bigint) => bigint;
}

const tooOld = (subCondition: string, setting: string) => (): PiezoError =>
  upgradeError(
    `INCONSISTENT_BEHAVIOR_CROSS_VERSION.${subCondition}`,
    `A date is so old that its calendar matters. Set spark.sql.avro.${setting} to LEGACY or CORRECTED.`,
  );

/** For data that does not say which calendar it is in. */
export function rebaseModeOf({ options, settings }: DocumentContext): string {
  const mode = options.text("datetimeRebaseMode") ?? settings.avroDatetimeRebase;
  if (["LEGACY", "CORRECTED", "EXCEPTION"].includes(mode)) return mode;
  throw badOption("datetimeRebaseMode", mode, "LEGACY, CORRECTED or EXCEPTION");
}

export function readingRebase(mode: string, zone: string): Rebase {
  const refusal = tooOld("READ_ANCIENT_DATETIME", "datetimeRebaseModeInRead");
  return {
    days: fixBefore(FIRST_GREGORIAN_DAY, mode, sameDateInGregorian, refusal),
    micros: fixBefore(MICROS_AT_1900, mode, (micros) => sameClockInGregorian(micros, zone), refusal),
  };
}

export function writingRebase({ avroDatetimeRebaseInWrite: mode, timeZone }: Settings): Rebase {
  const refusal = tooOld("WRITE_ANCIENT_DATETIME", "datetimeRebaseModeInWrite");
  return {
    days: fixBefore(FIRST_GREGORIAN_DAY, mode, sameDateInJulian, refusal),
    micros: fixBefore(MICROS_AT_1900, mode, (micros) => sameClockInJulian(micros, timeZone), refusal),
  };
}
