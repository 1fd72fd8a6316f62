import { isUserError } from "../errors/error.ts";
import { caster } from "../types/cast/caster.ts";
import { javaTrim } from "../types/cast/from-text.ts";
import { type DataType, type DecimalType, type IntegralType, STRING } from "../types/data-type.ts";
import { type Decimal, fitDecimal, parseDecimal } from "../types/decimal.ts";
import { parseJavaDouble, parseJavaFloat } from "../types/float.ts";
import { fitsLong, INTEGER_BITS } from "../types/integers.ts";
import { textOf } from "../types/text.ts";
import { truncateTime } from "../types/time/calendar.ts";
import { formatTime } from "../types/time/format.ts";
import { parseDate, parseTime, parseTimestamp, parseTimestampNtz } from "../types/time/parse.ts";
import {
  dateFormatter,
  dateParser,
  type PatternOptions,
  timeFormatter,
  timeParser,
  timestampFormatter,
  timestampNtzFormatter,
  timestampNtzParser,
  timestampParser,
} from "../types/time/pattern.ts";
import { zoneOf } from "../types/time/zone.ts";
import type { Value } from "../types/value.ts";
import { localDecimalReader, localeOf } from "./locale.ts";
import type { DocumentContext } from "./options.ts";

// Single values as JSON, CSV and XML spell them.

/** Gives `undefined` for text that is not of its type. */
export type TextParser<Result = Value> = (text: string) => Result | undefined;

/** Any whole number this short fits a long. */
export const SAFE_DIGITS = 18;
const INTEGER = /^[+-]?\d+$/;
const LEGACY_TIMESTAMP_PATTERN = "yyyy-MM-dd'T'HH:mm:ss.SSSXXX";

export const timeZoneOf = ({ options, settings }: DocumentContext): string =>
  options.text("timeZone") ?? settings.timeZone;

function patternOptions(context: DocumentContext): PatternOptions {
  return {
    timeZone: timeZoneOf(context),
    timeParserPolicy: context.settings.timeParserPolicy,
    forFiles: true,
    locale: localeOf(context.options),
  };
}

export function integerParser({ kind }: IntegralType): TextParser<number | bigint> {
  if (kind === "long")
    return (text) =>
      INTEGER.test(text) && (text.length <= SAFE_DIGITS || fitsLong(BigInt(text))) ? BigInt(text) : undefined;
  const limit = 2 ** (INTEGER_BITS[kind] - 1);
  return (text) => {
    const value = INTEGER.test(text) ? Number(text) : Number.NaN;
    return value >= -limit && value < limit ? value | 0 : undefined;
  };
}

export const floatParser = (kind: "float" | "double"): TextParser<number> =>
  kind === "float" ? (text) => parseJavaFloat(javaTrim(text)) : (text) => parseJavaDouble(javaTrim(text));

export function parseBoolean(text: string): boolean | undefined {
  const word = text.toLowerCase();
  return word === "true" ? true : word === "false" ? false : undefined;
}

/** By default commas, wherever they stand, count as thousands separators. */
export function decimalReader({ options }: DocumentContext): TextParser<Decimal> {
  const locale = localeOf(options);
  if (locale === undefined) return (text) => parseDecimal(text.replaceAll(",", ""));
  let read: TextParser<Decimal> | undefined;
  return (text) => {
    read ??= localDecimalReader(locale);
    return read(text);
  };
}

export function decimalParser(type: DecimalType, read: TextParser<Decimal>): TextParser<bigint> {
  return (text) => {
    const decimal = read(text);
    return decimal && fitDecimal(decimal.unscaled, decimal.scale, type);
  };
}

/** Reads only what the options' format describes. */
export function strictMomentParser(type: DataType, context: DocumentContext, allowZone = false): TextParser {
  const patterns = patternOptions(context);
  const { options } = context;
  const isLegacy = patterns.timeParserPolicy === "LEGACY";
  switch (type.kind) {
    case "date":
      return dateParser(options.text("dateFormat") ?? "yyyy-MM-dd", patterns);
    case "timestamp": {
      const pattern = options.text("timestampFormat") ?? (isLegacy ? LEGACY_TIMESTAMP_PATTERN : undefined);
      const zone = zoneOf(patterns.timeZone);
      return pattern === undefined ? (text) => parseTimestamp(text, zone) : timestampParser(pattern, patterns);
    }
    case "timestampNtz": {
      const pattern = options.text("timestampNTZFormat");
      if (pattern === undefined) return (text) => parseTimestampNtz(text, allowZone);
      return timestampNtzParser(pattern, patterns, allowZone);
    }
    default: {
      const pattern = options.text("timeFormat");
      const parse = pattern === undefined ? parseTime : timeParser(pattern);
      const precision = type.kind === "time" ? type.precision : 6;
      return (text) => {
        const nanos = parse(text);
        return nanos === undefined ? undefined : truncateTime(nanos, precision);
      };
    }
  }
}

/** Does not ask whether Spark 2 would have read a text, as inference and the default format of dates do not. */
export function inferringMomentParser(type: DataType, { options, settings }: DocumentContext): TextParser {
  const timeParserPolicy = settings.timeParserPolicy === "LEGACY" ? "LEGACY" : "CORRECTED";
  return strictMomentParser(type, { options, settings: { ...settings, timeParserPolicy } });
}

/** Whether a date or timestamp that does not fit its format gets a second chance, as a cast would read it. */
export function hasFallback(kind: "date" | "timestamp", { options, settings }: DocumentContext): boolean {
  return options.flag(
    "enableDateTimeParsingFallback",
    settings.timeParserPolicy === "LEGACY" || !options.has(`${kind}Format`),
  );
}

/** For dates, times, timestamps and intervals. */
export function temporalParser(type: DataType, context: DocumentContext): TextParser {
  const { kind } = type;
  if (kind === "yearMonth" || kind === "dayTime" || kind === "interval") {
    const cast = caster(STRING, type, "legacy", "UTC");
    return (text) => {
      try {
        return cast(text);
      } catch (error) {
        if (isUserError(error)) return undefined;
        throw error;
      }
    };
  }
  const hasNoPattern = kind === "date" && !context.options.has("dateFormat") && hasFallback(kind, context);
  const parse = (hasNoPattern ? inferringMomentParser : strictMomentParser)(type, context);
  if ((kind !== "date" && kind !== "timestamp") || !hasFallback(kind, context)) return parse;
  const zone = zoneOf(timeZoneOf(context));
  const lenient: TextParser = kind === "date" ? parseDate : (text) => parseTimestamp(text, zone);
  return (text) => parse(text) ?? lenient(text.replace("GMT", ""));
}

/** The pattern by which a date or a timestamp of either kind is written. */
export function writingPattern({ kind }: DataType, { options, settings }: DocumentContext): string {
  const given = options.text(`${kind}Format`);
  if (kind === "date") return given ?? "yyyy-MM-dd";
  if (kind === "timestampNtz") return given ?? "yyyy-MM-dd'T'HH:mm:ss[.SSS]";
  const isLegacy = settings.timeParserPolicy === "LEGACY";
  return given ?? (isLegacy ? LEGACY_TIMESTAMP_PATTERN : "yyyy-MM-dd'T'HH:mm:ss[.SSS][XXXXX]");
}

export function scalarPrinter(type: DataType, context: DocumentContext): (value: never) => string {
  const { options } = context;
  switch (type.kind) {
    case "date":
      return dateFormatter(writingPattern(type, context), patternOptions(context));
    case "timestamp":
      return timestampFormatter(writingPattern(type, context), patternOptions(context));
    case "timestampNtz":
      return timestampNtzFormatter(writingPattern(type, context), patternOptions(context));
    case "time": {
      const pattern = options.text("timeFormat");
      return pattern === undefined ? formatTime : timeFormatter(pattern);
    }
    default:
      return textOf(
        type,
        timeZoneOf(context),
        type.kind === "binary" ? { show: context.settings.binaryStyle } : "legacyCast",
      );
  }
}
