import { type DataType, isFloating, isNumeric } from "../../../types/data-type.ts";
import type { Zone } from "../../../types/time/zone.ts";
import { decodeUtf8, encodeUtf8 } from "../../../types/utf8.ts";
import type { Value } from "../../../types/value.ts";
import { asInstant, hexOf, plainText, type TextReader, textReader } from "../cells.ts";
import { type Cell, DatabaseError, type ResultColumn } from "../dialect.ts";

// MySQL's text for values, both ways.

export interface Times {
  /** That of the dates and times in the database. */
  readonly zone: Zone;
  /** Whether the date 0000-00-00 reads as NULL, and is not an error. */
  readonly zeroIsNull: boolean;
}

const TEMPORAL = new Set(["date", "timestamp", "timestampNtz"]);

export function reader(column: ResultColumn, type: DataType, times: Times): (cell: Cell) => Value | undefined {
  const isBits = column.typeName === "BIT" && column.type.kind === "binary";
  if (type.kind === "binary") return (cell) => (isBits ? bitsOf(cell as Uint8Array) : (cell as Uint8Array));
  const read = column.typeName === "BIT" && type.kind === "boolean" ? truthOf : withZeroDates(column, type, times);
  // A BIT comes as bytes, and a TINYINT(1) as text.
  const isBitField = column.typeName === "BIT" && (isBits || !column.isConverted);
  return (cell) => read(isBitField ? String(numberIn(cell as Uint8Array)) : decodeUtf8(cell as Uint8Array));
}

const numberIn = (bytes: Uint8Array): bigint => BigInt(`0x0${hexOf(bytes)}`);

/** Spark gives each byte's binary digits, without zeros in front. */
const bitsOf = (bytes: Uint8Array): Uint8Array => encodeUtf8(Array.from(bytes, (byte) => byte.toString(2)).join(""));

const truthOf: TextReader = (text) => text === "-1" || Number(text) > 0;

function withZeroDates(column: ResultColumn, type: DataType, { zone, zeroIsNull }: Times): TextReader {
  const read = textReader(column, column.isTimeOfDay ? type : asInstant(type), zone);
  if (!TEMPORAL.has(type.kind)) return read;
  return (text) => {
    if (!text.startsWith("0000-00-00")) return read(text);
    if (zeroIsNull) return null;
    throw new DatabaseError(`${column.name} has a zero date. Add zeroDateTimeBehavior=CONVERT_TO_NULL to the URL.`);
  };
}

export function literal(value: Value, type: DataType, zone: Zone): string {
  if (type.kind === "binary") return `X'${hexOf(value as Uint8Array)}'`;
  if (type.kind === "boolean") return value ? "1" : "0";
  if (isFloating(type) && !Number.isFinite(value)) throw new DatabaseError(`MySQL has no number ${value}.`);
  const text = plainText(value, asInstant(type), zone);
  if (isNumeric(type)) return text;
  // What a backslash means depends on the session's sql_mode, so no literal has one.
  return /[\\\0]/.test(text) ? `_utf8mb4 X'${hexOf(encodeUtf8(text))}'` : `'${text.replaceAll("'", "''")}'`;
}
