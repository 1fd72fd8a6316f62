import { civilDate, dateOfMicros, daysOf, MICROS_PER_DAY } from "./calendar.ts";
import { offsetBefore1900, zoneOf } from "./zone.ts";

// Spark 2 and Hive counted days by the Julian calendar before October 1582, and knew no local mean time before 1900.

export const FIRST_GREGORIAN_DAY = -141_427;
export const JULIAN_DAY_OF_1970 = 2_440_588;
/** From 1 March 4801 BC, so that each leap day ends a cycle of four years. */
const JULIAN_DAYS_TO_1970 = JULIAN_DAY_OF_1970 + 32_082;

/** What a rebase mode does to the values below `limit`. `undefined` if it leaves them as they are. */
export function fixBefore<T extends number | bigint>(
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

export function sameDateInGregorian(days: number): number {
  if (days >= FIRST_GREGORIAN_DAY) return days;
  const sinceEpoch = days + JULIAN_DAYS_TO_1970;
  const years = Math.floor((4 * sinceEpoch + 3) / 1461);
  const sinceMarch = sinceEpoch - Math.floor((1461 * years) / 4);
  const months = Math.floor((5 * sinceMarch + 2) / 153);
  const day = sinceMarch - Math.floor((153 * months + 2) / 5);
  return daysOf(years - 4800 + (months >= 10 ? 1 : 0), ((months + 2) % 12) + 1, 1) + day;
}

/** The ten days that the reform left out become the day after them. */
export function sameDateInJulian(days: number): number {
  if (days >= FIRST_GREGORIAN_DAY) return days;
  const { year, month, day } = civilDate(days);
  const years = year + 4800 - (month < 3 ? 1 : 0);
  const sinceMarch = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return Math.min(FIRST_GREGORIAN_DAY, Math.floor((1461 * years) / 4) + sinceMarch - JULIAN_DAYS_TO_1970);
}

export function sameClockInGregorian(micros: bigint, zoneId: string): bigint {
  const zone = zoneOf(zoneId);
  const offset = offsetBefore1900(zone);
  return zone.toInstant(onOtherDate(micros + BigInt(offset * 1e6), sameDateInGregorian), offset);
}

export const sameClockInJulian = (micros: bigint, zoneId: string): bigint =>
  onOtherDate(zoneOf(zoneId).toLocal(micros), sameDateInJulian) - BigInt(offsetBefore1900(zoneOf(zoneId)) * 1e6);

function onOtherDate(local: bigint, move: (days: number) => number): bigint {
  const days = dateOfMicros(local);
  return local + BigInt(move(days) - days) * MICROS_PER_DAY;
}
