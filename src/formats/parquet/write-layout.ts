import { badOption } from "../../documents/options.ts";
import type { FormatContext } from "../format.ts";
import { type CalendarFixes, calendarMarks, writingFixes } from "./calendar.ts";

const TIMESTAMP_TYPE_KEY = "spark.sql.parquet.outputTimestampType";
const TIMESTAMP_TYPES = ["INT96", "TIMESTAMP_MICROS", "TIMESTAMP_MILLIS"] as const;

/** Which of Parquet's ways to store a value a write takes. */
export interface WriteLayout {
  readonly timestampType: (typeof TIMESTAMP_TYPES)[number];
  /** Lists and decimals as Spark 1.4 and Hive have them. */
  readonly isLegacy: boolean;
  readonly hasFieldIds: boolean;
  readonly fixes: CalendarFixes;
  /** For the footer. */
  readonly properties: readonly { readonly key: string; readonly value: string }[];
}

/** A writer's option with a setting's full name outranks the setting. */
export function writeLayoutOf({ options, settings }: FormatContext): WriteLayout {
  const named = options.text(TIMESTAMP_TYPE_KEY) ?? settings.parquetTimestampType;
  const timestampType = TIMESTAMP_TYPES.find((known) => known === named);
  if (!timestampType) throw badOption(TIMESTAMP_TYPE_KEY, named, `one of ${TIMESTAMP_TYPES.join(", ")}`);
  return {
    timestampType,
    isLegacy: options.flag("spark.sql.parquet.writeLegacyFormat", settings.parquetLegacyFormat),
    hasFieldIds: options.flag("spark.sql.parquet.fieldId.write.enabled", settings.parquetWritesFieldIds),
    fixes: writingFixes(settings),
    properties: calendarMarks(settings),
  };
}
