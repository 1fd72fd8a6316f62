// Each expected value or error condition is what Spark 4.3.0 gave.
import { describe, expect, test } from "vitest";
import { answerOf, newSession } from "../support/session.ts";

function check(settings: Record<string, string>, cases: [expression: string, expected: string][]) {
  const session = newSession(settings);
  test.each(cases)("%s", async (expression, expected) => {
    expect(await answerOf(session, `SELECT ${expression}`).catch((error) => error.condition)).toBe(expected);
  });
}

describe("across changes of the clock", () =>
  check({ "spark.sql.session.timeZone": "America/Los_Angeles" }, [
    ["timestamp'2020-03-08 00:00:00' + interval 24 hours", "2020-03-09 00:00:00"],
    ["timestamp'2020-03-08 00:00:00' + interval 23 hours", "2020-03-09 00:00:00"],
    ["timestampadd(HOUR, 24, timestamp'2020-03-08 00:00:00')", "2020-03-09 01:00:00"],
    ["timestamp'2020-03-09 00:00:00' - timestamp'2020-03-08 00:00:00'", "INTERVAL '1 00:00:00' DAY TO SECOND"],
    ["unix_seconds(date_trunc('hour', timestamp'2020-11-01 09:30:00Z'))", "1604221200"],
    ["time_bucket(interval 1 day, timestamp'2020-11-01 23:30:00')", "2020-11-01 00:00:00"],
    ["hour(timestamp_ntz'2020-03-08 02:30:00')", "2"],
    ["date_format(timestamp'1880-07-01', 'z')", "PST"],
  ]));

describe("with ANSI mode on", () =>
  check({}, [
    ["make_date(2021, 2, 29)", "DATETIME_FIELD_OUT_OF_BOUNDS.WITHOUT_SUGGESTION"],
    ["to_date('31/02/21', 'dd/MM/yy')", "CANNOT_PARSE_TIMESTAMP"],
    ["next_day('2021-01-01', 'someday')", "ILLEGAL_DAY_OF_WEEK"],
    ["date'2021-01-01' + make_interval(0, 0, 0, 0, 1)", "INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION"],
    ["date'2021-01-03' - '2021-01-01'", "INTERVAL '2' DAY"],
    ["make_interval(1) / 0", "INTERVAL_DIVIDED_BY_ZERO"],
    ["date_add('2021-01-01', '1.5')", "CAST_INVALID_INPUT"],
    ["date'2021-01-01' + 1L", "DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE"],
  ]));

describe("with ANSI mode off", () =>
  check({ "spark.sql.ansi.enabled": "false" }, [
    ["make_date(2021, 2, 29)", "NULL"],
    ["to_date('31/02/21', 'dd/MM/yy')", "NULL"],
    ["next_day('2021-01-01', 'someday')", "NULL"],
    ["date'2021-01-01' + make_interval(0, 0, 0, 0, 1)", "2021-01-01"],
    ["date'2021-01-03' - '2021-01-01'", "DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE"],
    ["make_interval(1) / 0", "NULL"],
    ["interval 1 day / 0", "INTERVAL_DIVIDED_BY_ZERO"],
    ["date_add('2021-01-01', '1.5')", "SECOND_FUNCTION_ARGUMENT_NOT_INTEGER"],
  ]));

describe("under the EXCEPTION policy", () =>
  check({ "spark.sql.legacy.timeParserPolicy": "EXCEPTION" }, [
    ["to_date('2021-1-1 x', 'yyyy-MM-dd')", "INCONSISTENT_BEHAVIOR_CROSS_VERSION.PARSE_DATETIME_BY_NEW_PARSER"],
    ["try_to_date('x', 'yyyy-MM-dd')", "NULL"],
  ]));

describe("under the LEGACY policy", () =>
  check({ "spark.sql.legacy.timeParserPolicy": "LEGACY" }, [
    ["to_date('2021-1-1 x', 'yyyy-MM-dd')", "2021-01-01"],
    ["date_format('2021-01-01', 'YYYY-ww u')", "2021-01 5"],
  ]));

test.each(["X'ff80'", "1", "true"])("a timestamp cannot be subtracted from %s", async (value) => {
  const answer = answerOf(newSession(), `SELECT ${value} - TIMESTAMP_NTZ '2024-01-01 00:00:00'`);
  await expect(answer).rejects.toMatchObject({ condition: "DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE" });
});
