import { expect, test } from "vitest";
import { SessionConfig } from "../../src/config/session-config.ts";

const failure = (condition: string) => expect.objectContaining({ condition });

test("an honoured setting reaches the analyzer, and reads back as it was spelled", () => {
  const config = new SessionConfig();
  config.set("spark.sql.ansi.enabled", "FALSE");
  config.set("spark.sql.mapKeyDedupPolicy", "last_win");
  expect(config.settings).toMatchObject({ ansi: false, mapKeyPolicy: "LAST_WIN" });
  expect(config.get("spark.sql.ansi.enabled")).toBe("FALSE");
});

test("a 3.x client gets Spark 3's defaults, unless the server was told otherwise", () => {
  expect(new SessionConfig(3).settings).toMatchObject({ ansi: false, timeParserPolicy: "EXCEPTION" });
  expect(new SessionConfig(4).settings).toMatchObject({ ansi: true, timeParserPolicy: "CORRECTED" });
  expect(new SessionConfig(3, [["spark.sql.ansi.enabled", "true"]]).settings.ansi).toBe(true);
});

test("tuning and the user's own keys are kept", () => {
  const config = new SessionConfig();
  for (const key of ["spark.sql.adaptive.enabled", "my.key", "__proto__", "constructor"]) {
    config.set(key, "false");
    expect(config.get(key)).toBe("false");
  }
});

test("a setting that would change answers is refused by name, except at its default", () => {
  const config = new SessionConfig();
  const key = "spark.sql.legacy.allowNegativeScaleOfDecimal";
  config.set(key, "false");
  expect(() => config.set(key, "true")).toThrow(`does not support the setting ${key}=true`);
  expect(config.get(key)).toBe("false");
});

test.each([
  ["spark.sql.ansi.enabled", "maybe", "INVALID_CONF_VALUE.TYPE_MISMATCH"],
  ["spark.sql.session.timeZone", "Mars/Olympus", "INVALID_CONF_VALUE.TIME_ZONE"],
  ["spark.sql.timestampType", "DATE", "INVALID_CONF_VALUE.OUT_OF_RANGE_OF_OPTIONS"],
  ["spark.sql.shuffle.partitions", "0", "INVALID_CONF_VALUE.REQUIREMENT"],
  ["spark.sql.warehouse.dir", "/elsewhere", "CANNOT_MODIFY_STATIC_CONFIG"],
])("%s cannot be set to %s", (key, value, condition) => {
  expect(() => new SessionConfig().set(key, value)).toThrow(failure(condition));
});

test("unsetting goes back to the server's value, and a clone goes its own way", () => {
  const config = new SessionConfig(4, [["spark.sql.session.timeZone", "+01:00"]]);
  config.set("spark.sql.session.timeZone", "+02:00");
  const copy = config.clone();
  config.unset("spark.sql.session.timeZone");
  expect([config.settings.timeZone, copy.settings.timeZone]).toEqual(["+01:00", "+02:00"]);
  expect(() => config.get("no.such.key")).toThrow(failure("SQL_CONF_NOT_FOUND"));
});
