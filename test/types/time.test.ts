import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DAY_TIME, YEAR_MONTH } from "../../src/types/data-type.ts";
import { addMonths, civilDate, daysOf, MICROS_PER_HOUR, weekday } from "../../src/types/time/calendar.ts";
import { formatCalendarInterval, parseCalendarInterval } from "../../src/types/time/calendar-interval.ts";
import { formatDate, formatTimestamp, formatTimestampNtz } from "../../src/types/time/format.ts";
import { formatDayTime, formatYearMonth, parseDayTime, parseYearMonth } from "../../src/types/time/interval.ts";
import { parseDate, parseTimestampNtz } from "../../src/types/time/parse.ts";
import { timestampFormatter, timestampParser } from "../../src/types/time/pattern.ts";
import { lastBoundary, plusMonths, wholeMonthsBetween } from "../../src/types/time/shift.ts";
import { UTC, zoneOf } from "../../src/types/time/zone.ts";

const holds = <Values>(property: fc.IProperty<Values>) => fc.assert(property, { seed: 7, numRuns: 300 });

const longs = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
/** From 1900 to 2400. */
const instants = fc.bigInt(-2_208_988_800_000_000n, 13_569_465_600_000_000n);
const zones = fc.constantFrom("America/Los_Angeles", "Australia/Lord_Howe", "Africa/Casablanca", "Pacific/Apia");

describe("the calendar", () => {
  test("agrees with Date where that has an answer", () =>
    holds(
      fc.property(fc.integer({ min: -1e8, max: 1e8 }), (days) => {
        const date = new Date(days * 86_400_000);
        expect(civilDate(days)).toEqual({
          year: date.getUTCFullYear(),
          month: date.getUTCMonth() + 1,
          day: date.getUTCDate(),
        });
        expect((weekday(days) + 1) % 7).toBe(date.getUTCDay());
      }),
    ));

  test("a month added to the 31st ends on the month's last day", () => {
    expect([1, 13, -2].map((months) => formatDate(addMonths(daysOf(2020, 1, 31), months)))).toEqual([
      "2020-02-29",
      "2021-02-28",
      "2019-11-30",
    ]);
  });

  test("whole months never overshoot", () =>
    holds(
      fc.property(instants, instants, (a, b) => {
        const [start, end] = a < b ? [a, b] : [b, a];
        const months = wholeMonthsBetween(start, end);
        expect(plusMonths(start, months, UTC)).toBeLessThanOrEqual(end);
        expect(plusMonths(start, months + 2, UTC)).toBeGreaterThan(end);
      }),
    ));

  test("the last boundary is found from a poor estimate of their spacing", () => {
    expect([5n, 20n].map((spacing) => lastBoundary(-95n, spacing, (n) => 10n * n))).toEqual([-100n, -100n]);
  });
});

describe("zones", () => {
  test("give the wall clock that Intl does", () =>
    holds(
      fc.property(instants, zones, (micros, timeZone) => {
        const seconds = micros / 1_000_000n;
        const expected = new Date(Number(seconds) * 1000).toLocaleString("sv", { timeZone });
        expect(formatTimestamp(seconds * 1_000_000n, timeZone)).toBe(expected);
      }),
    ));

  test("a skipped time moves on by the gap, and a repeated one is its first occurrence", () => {
    const zone = zoneOf("America/Los_Angeles");
    const [skipped, repeated] = ["2020-03-08 02:30", "2020-11-01 01:30"].map(
      (text) => parseTimestampNtz(text) as bigint,
    );
    expect(formatTimestamp(zone.toInstant(skipped), zone)).toBe("2020-03-08 03:30:00");
    expect(zone.toInstant(repeated)).toBe(repeated + 7n * MICROS_PER_HOUR);
    expect(zone.toInstant(repeated, -8 * 3600)).toBe(repeated + 8n * MICROS_PER_HOUR);
  });
});

describe("text reads back as the value that it was made from", () => {
  test("dates and timestamps, over their whole range", () =>
    holds(
      fc.property(fc.integer(), longs, (days, micros) => {
        expect(parseDate(formatDate(days))).toBe(days);
        expect(parseTimestampNtz(formatTimestampNtz(micros))).toBe(micros);
      }),
    ));

  test("intervals", () =>
    holds(
      fc.property(fc.integer(), fc.integer(), longs, (months, days, micros) => {
        expect(parseYearMonth(formatYearMonth(months, YEAR_MONTH), YEAR_MONTH)).toBe(months);
        expect(parseDayTime(formatDayTime(micros, DAY_TIME), DAY_TIME)).toBe(micros);
        expect(parseCalendarInterval(formatCalendarInterval({ months, days, micros }))).toEqual({
          months,
          days,
          micros,
        });
      }),
    ));

  test.each(["yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX", "d MMMM y G, h:m:s.SSSSSS a xxxxx", "yyyyDDD kk:mm:ss.SSSSSS ZZZZZ"])(
    "%s",
    (pattern) =>
      holds(
        fc.property(instants, zones, (micros, timeZone) => {
          const options = { timeZone, timeParserPolicy: "CORRECTED" } as const;
          expect(timestampParser(pattern, options)(timestampFormatter(pattern, options)(micros))).toBe(micros);
        }),
      ),
  );
});
