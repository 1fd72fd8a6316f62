import { machineTimeZone } from "../../config/defaults.ts";
import { arithmeticError, notSupported } from "../../errors/error.ts";
import { type DataType, type DecimalType, TIMESTAMP } from "../../types/data-type.ts";
import { fitDecimal, formatDecimal, MAX_PRECISION, parseDecimal, rescale } from "../../types/decimal.ts";
import { formatDouble, formatFloat, parseJavaDouble, parseJavaFloat } from "../../types/float.ts";
import { simpleString } from "../../types/names.ts";
import { floorTo, MICROS_PER_DAY, MICROS_PER_MILLI } from "../../types/time/calendar.ts";
import { formatDate, formatTime, formatTimestamp, formatTimestampNtz } from "../../types/time/format.ts";
import { parseDate, parseTime, parseTimestamp, parseTimestampNtz } from "../../types/time/parse.ts";
import { type Zone, zoneOf } from "../../types/time/zone.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import type { ResultColumn, TypeChoices } from "./dialect.ts";

// Between values and the text that databases have for them.

export type TextReader = (text: string) => Value | undefined;

/** A JDBC driver takes a time without a zone to be in the machine's, whatever the session's is. */
export const driverZone = (): Zone => zoneOf(machineTimeZone());

const TRUTHS = new Map([
  ...["t", "true", "y", "yes", "on", "1"].map((word) => [word, true] as const),
  ...["f", "false", "n", "no", "off", "0"].map((word) => [word, false] as const),
]);

const BITS = { byte: 8, short: 16, int: 32, long: 64 } as const;

export function textReader(column: ResultColumn, type: DataType, zone = driverZone()): TextReader {
  switch (type.kind) {
    case "string":
    case "char":
    case "varchar":
      return (text) => text;
    case "void":
      return () => null;
    case "binary":
      return encodeUtf8;
    case "boolean":
      return (text) => TRUTHS.get(text.trim().toLowerCase());
    case "byte":
    case "short":
    case "int":
    case "long":
      return (text) => fitted(wholeNumber(text), type.kind);
    case "float":
      return parseJavaFloat;
    case "double":
      return parseJavaDouble;
    case "decimal":
      return (text) => decimalOf(text, type);
    case "date":
      return parseDate;
    case "time":
      return (text) => parseTime(text, type.precision);
    case "timestamp":
      return column.isTimeOfDay ? (text) => onFirstDay(text, driverZone()) : (text) => instantOf(text, zone);
    case "timestampNtz":
      return column.isTimeOfDay ? (text) => onFirstDay(text, zoneOf("UTC")) : (text) => parseTimestampNtz(text);
    default:
      throw notSupported(`reading the column ${column.name}, of type ${column.typeName}, as ${simpleString(type)}`);
  }
}

/** Of a time that happened twice, Java's old calendar takes the second. */
export const instantAt = (local: bigint, zone: Zone): bigint =>
  zone.toInstant(local, zone.isFixed ? undefined : zone.offsetAt(local + MICROS_PER_DAY));

export function instantOf(text: string, zone: Zone): bigint | undefined {
  const local = parseTimestampNtz(text, false);
  return local === undefined ? parseTimestamp(text, zone) : instantAt(local, zone);
}

/** Except with PostgreSQL, Spark passes a timestamp without a zone to the driver as if it were one in UTC. */
export const asInstant = (type: DataType): DataType => (type.kind === "timestampNtz" ? TIMESTAMP : type);

/** A fraction is dropped. */
function wholeNumber(text: string): bigint | undefined {
  if (/^-?\d{1,19}$/.test(text)) return BigInt(text);
  const decimal = parseDecimal(text.trim());
  return decimal && decimal.scale > -20 ? rescale(decimal.unscaled, decimal.scale, 0, "down") : undefined;
}

export function fitted(value: bigint | undefined, kind: keyof typeof BITS): Value | undefined {
  if (value === undefined || BigInt.asIntN(BITS[kind], value) !== value) return undefined;
  return kind === "long" ? value : Number(value);
}

function decimalOf(text: string, type: DecimalType): bigint | undefined {
  const decimal = parseDecimal(text);
  if (!decimal) return undefined;
  const value = fitDecimal(decimal.unscaled, decimal.scale, type);
  if (value !== undefined) return value;
  const message = `${text} cannot be represented as ${simpleString(type)}. Choose a wider type with customSchema.`;
  throw arithmeticError("NUMERIC_VALUE_OUT_OF_RANGE.WITHOUT_SUGGESTION", message);
}

/** Java's class for a time of day keeps milliseconds. */
function onFirstDay(time: string, zone: Zone): bigint | undefined {
  if (time === "24:00:00") return zone.toInstant(MICROS_PER_DAY);
  const instant = parseTimestamp(`1970-01-01 ${time}`, zone);
  return instant && floorTo(instant, MICROS_PER_MILLI);
}

/** The type of a DECIMAL column. Beyond 38 digits Spark gives up those after the point first. */
export function decimalColumn(precision: number, scale: number): Pick<ResultColumn, "type" | "isConverted"> {
  if (precision === 0 && scale === 0) return { type: { kind: "decimal", precision: 38, scale: 18 }, isConverted: true };
  const excess = Math.max(0, precision - MAX_PRECISION);
  const keptScale = Math.min(MAX_PRECISION, Math.max(0, scale - excess));
  const type = { kind: "decimal", precision: Math.max(precision - excess, keptScale), scale: keptScale } as const;
  return { type, isConverted: excess > 0 };
}

export function timeColumn(digits: number, choices: TypeChoices): Pick<ResultColumn, "type" | "isTimeOfDay"> {
  return choices.hasTime
    ? { type: { kind: "time", precision: digits } }
    : { type: choices.timestamp, isTimeOfDay: true };
}

/** For numbers, dates and times. An instant is given as the time in `zone`. */
export function plainText(value: Value, type: DataType, zone: Zone): string {
  switch (type.kind) {
    case "float":
      return formatFloat(value as number);
    case "double":
      return formatDouble(value as number);
    case "decimal":
      return formatDecimal(value as bigint, type.scale);
    case "date":
      return formatDate(value as number);
    case "time":
      return formatTime(value as bigint);
    case "timestamp":
      return formatTimestamp(value as bigint, zone);
    case "timestampNtz":
      return formatTimestampNtz(value as bigint);
    default:
      return String(value);
  }
}

export const hexOf = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex");
