import { readlinkSync } from "node:fs";
import { TIME_ZONE_KEY } from "./honoured.ts";
import table from "./spark-settings.json" with { type: "json" };
import { isTimeZone } from "./values.ts";

export type SettingType = "boolean" | "int" | "double" | "text" | "static";

const declarationOf = (key: string): readonly string[] | undefined =>
  Object.hasOwn(table, key) ? table[key as keyof typeof table] : undefined;

/** The type of one of Spark's settings; `undefined` for a key of the user's own. */
export const typeOfSetting = (key: string): SettingType | undefined => declarationOf(key)?.[0] as SettingType;

/** Where Spark 3's defaults differ in a setting that Piezo or a client acts on. */
const SPARK_3: ReadonlyMap<string, string> = new Map([
  ["spark.sql.ansi.enabled", "false"],
  ["spark.sql.legacy.timeParserPolicy", "EXCEPTION"],
  ["spark.sql.legacy.javaCharsets", "true"],
  ["spark.sql.legacy.codingErrorAction", "true"],
  ["spark.sql.legacy.ctePrecedencePolicy", "EXCEPTION"],
  ["spark.sql.execution.arrow.pyspark.enabled", "false"],
  ["spark.sql.execution.pandas.convertToArrowArraySafely", "false"],
  ["spark.sql.execution.pyspark.binaryAsBytes", "false"],
  ["spark.sql.execution.pythonUDF.arrow.enabled", "false"],
  ["spark.sql.session.localRelationCacheThreshold", "67108864"],
]);

/** What a Spark application has set before the user's code runs. */
export function applicationSettings(): [string, string][] {
  return [
    ["spark.app.name", "Piezo"],
    ["spark.app.id", `local-${Math.floor(performance.timeOrigin)}`],
    ["spark.executor.id", "driver"],
    ["spark.master", "local[*]"],
  ];
}

export function defaultOf(key: string, sparkMajor: number): string | undefined {
  if (key === TIME_ZONE_KEY) return machineTimeZone();
  return (sparkMajor < 4 ? SPARK_3.get(key) : undefined) ?? declarationOf(key)?.[1];
}

let machineZone: string | undefined;

/** Asks `Intl` last, because its first use takes tens of milliseconds. */
export function machineTimeZone(): string {
  if (machineZone === undefined) {
    const named = process.env.TZ ?? linkedZone();
    machineZone = named && isTimeZone(named) ? named : (Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC");
  }
  return machineZone;
}

function linkedZone(): string | undefined {
  try {
    return readlinkSync("/etc/localtime").split("zoneinfo/")[1];
  } catch {
    return undefined;
  }
}
