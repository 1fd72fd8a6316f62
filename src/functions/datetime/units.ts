import { MICROS_PER_HOUR, MICROS_PER_MILLI, MICROS_PER_MINUTE, MICROS_PER_SECOND } from "../../types/time/calendar.ts";

/** The microseconds in each unit that is smaller than a day. */
export const CLOCK_UNITS: ReadonlyMap<string, bigint> = new Map([
  ["HOUR", MICROS_PER_HOUR],
  ["MINUTE", MICROS_PER_MINUTE],
  ["SECOND", MICROS_PER_SECOND],
  ["MILLISECOND", MICROS_PER_MILLI],
  ["MICROSECOND", 1n],
]);
