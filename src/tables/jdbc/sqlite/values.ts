import { type DataType, isIntegral } from "../../../types/data-type.ts";
import { floorDiv, MICROS_PER_MILLI } from "../../../types/time/calendar.ts";
import { JULIAN_DAY_OF_1970, sameClockInGregorian, sameClockInJulian } from "../../../types/time/julian.ts";
import { timestampParser } from "../../../types/time/pattern.ts";
import { MICROS_AT_1900 } from "../../../types/time/zone.ts";
import { encodeUtf8 } from "../../../types/utf8.ts";
import type { Value } from "../../../types/value.ts";
import { driverZone, fitted, hexOf, instantAt, instantOf, plainText, textReader } from "../cells.ts";
import { type Cell, DatabaseError, type ResultColumn } from "../dialect.ts";
import type { Getter } from "./messages.ts";

// Between values and SQLite's five classes, as its JDBC driver has them.

export function getterOf(type: DataType): Getter {
  if (isIntegral(type) || type.kind === "boolean") return "integer";
  if (type.kind === "float" || type.kind === "double") return "real";
  if (type.kind === "binary") return "blob";
  return ["date", "timestamp", "timestampNtz"].includes(type.kind) ? "stored" : "text";
}

/** `dateFormat` is the pattern of dates and times that are stored as text. */
export function reader(column: ResultColumn, type: DataType, dateFormat?: string): (cell: Cell) => Value | undefined {
  if (isIntegral(type)) return (cell) => fitted(cell as bigint, type.kind);
  switch (type.kind) {
    case "boolean":
      return (cell) => cell !== 0n;
    case "float":
      return (cell) => Math.fround(cell as number);
    case "double":
    case "binary":
      return (cell) => cell;
    case "date":
    case "timestamp":
    case "timestampNtz": {
      const zone = driverZone();
      const read = instantReader(column, dateFormat);
      return type.kind === "date" ? (cell) => zone.dateOf(read(cell)) : read;
    }
    default: {
      const read = textReader(column, type);
      return (cell) => read(cell as string);
    }
  }
}

/** The JDBC driver reads a fraction of any other length as a number of milliseconds, which gives a wrong time. */
const USUAL_FORM = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{3})?$/;

/** Timestamps reach about this far either way. */
const MOST_MILLISECONDS = 9e15;

function instantReader({ name }: ResultColumn, dateFormat: string | undefined): (cell: Cell) => bigint {
  const zone = driverZone();
  const parse = dateFormat
    ? timestampParser(dateFormat, { timeZone: zone.id, timeParserPolicy: "LEGACY", forFiles: true })
    : (text: string) => (USUAL_FORM.test(text) ? instantOf(text, zone) : undefined);
  const fromMilliseconds = (count: number): bigint | undefined => {
    if (Math.abs(count) >= MOST_MILLISECONDS) return undefined;
    const instant = BigInt(count) * MICROS_PER_MILLI;
    return instant < MICROS_AT_1900 ? sameClockInGregorian(instant, zone.id) : instant;
  };
  const read = (cell: Cell): bigint | undefined => {
    if (typeof cell === "string") return parse(cell);
    if (typeof cell === "bigint") return fromMilliseconds(Number(cell));
    // A Julian day, which starts at noon, on the machine's clock.
    const local = Math.round(((cell as number) - JULIAN_DAY_OF_1970 + 0.5) * 86_400_000);
    return Math.abs(local) < MOST_MILLISECONDS ? instantAt(BigInt(local) * MICROS_PER_MILLI, zone) : undefined;
  };
  return (cell) => {
    const instant = read(cell);
    if (instant !== undefined) return instant;
    throw new DatabaseError(
      `The column ${name} holds ${String(cell).slice(0, 100)}, which is not of the form ${dateFormat ?? "yyyy-MM-dd HH:mm:ss.SSS"}. ` +
        "Set the option date_string_format, or read the column as a string with customSchema.",
    );
  };
}

export function cellOf(value: Value, type: DataType): Cell {
  if (value === null) return null;
  const zone = driverZone();
  const milliseconds = (instant: bigint): bigint =>
    floorDiv(instant < MICROS_AT_1900 ? sameClockInJulian(instant, zone.id) : instant, MICROS_PER_MILLI);
  if (isIntegral(type) || type.kind === "boolean") return BigInt(value as number | bigint | boolean);
  switch (type.kind) {
    case "decimal":
      return plainText(value, type, zone);
    case "date":
      return milliseconds(zone.startOfDay(value as number));
    case "timestamp":
    case "timestampNtz":
      return milliseconds(value as bigint);
    case "binary":
      // A view would take all of its vector's bytes to the other thread.
      return Uint8Array.from(value as Uint8Array);
    default:
      return value as number | string;
  }
}

/** Only integers, text and binary values are compared in the database. */
export function literal(value: Value, type: DataType): string {
  if (value instanceof Uint8Array) return `X'${hexOf(value)}'`;
  if (typeof value !== "string") return plainText(value, type, driverZone());
  return value.includes("\0") ? `CAST(X'${hexOf(encodeUtf8(value))}' AS TEXT)` : `'${value.replaceAll("'", "''")}'`;
}
