import { civilDate, clockOf, dateOfMicros, nanosOfDay } from "./calendar.ts";
import { type ZoneLike, zoneOf } from "./zone.ts";

// How dates and times read when cast to a string.

export const padded = (value: number | bigint, width: number): string => String(value).padStart(width, "0");

const twoDigits = (value: number): string => (value < 10 ? `0${value}` : `${value}`);

/** The point and the digits after it without trailing zeros; nothing for a whole second. */
export const fractionText = (nano: number): string => (nano === 0 ? "" : `.${padded(nano, 9).replace(/0+$/, "")}`);

export function formatDate(days: number): string {
  const { year, month, day } = civilDate(days);
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return `${sign}${padded(Math.abs(year), 4)}-${twoDigits(month)}-${twoDigits(day)}`;
}

export function formatTime(nanos: bigint | number): string {
  const { hour, minute, second, nano } = clockOf(Number(nanos));
  return `${twoDigits(hour)}:${twoDigits(minute)}:${twoDigits(second)}${fractionText(nano)}`;
}

export const formatTimestampNtz = (local: bigint): string =>
  `${formatDate(dateOfMicros(local))} ${formatTime(nanosOfDay(local))}`;

export const formatTimestamp = (instant: bigint, zone: ZoneLike): string =>
  formatTimestampNtz(zoneOf(zone).toLocal(instant));
