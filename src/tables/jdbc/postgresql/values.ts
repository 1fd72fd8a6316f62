import { PiezoError } from "../../../errors/error.ts";
import { type ArrayType, type DataType, isIntegral } from "../../../types/data-type.ts";
import { daysOf, localMicros, MICROS_PER_DAY, MICROS_PER_MILLI } from "../../../types/time/calendar.ts";
import { padded } from "../../../types/time/format.ts";
import { offsetText } from "../../../types/time/zone.ts";
import type { Value } from "../../../types/value.ts";
import { driverZone, hexOf, plainText, type TextReader, textReader } from "../cells.ts";
import { DatabaseError, type ResultColumn } from "../dialect.ts";
import { columnType } from "./types.ts";

// PostgreSQL's text for values, both ways.

/** What Spark reads for the dates and times -infinity and infinity. */
const FIRST_DAY = daysOf(1, 1, 3);
const LAST_DAY = daysOf(9999, 12, 31);

export function reader(column: ResultColumn, type: DataType): TextReader {
  switch (type.kind) {
    case "array":
      return arrayReader(column, type);
    case "binary":
      return column.typeName.endsWith("bytea") ? bytesOf : textReader(column, type);
    case "date":
      return momentReader(textReader(column, type), FIRST_DAY, LAST_DAY);
    case "timestamp":
    case "timestampNtz": {
      const last = localMicros(LAST_DAY, 0) + MICROS_PER_DAY - MICROS_PER_MILLI;
      return momentReader(textReader(column, type), localMicros(FIRST_DAY, 0), last);
    }
    default:
      return textReader(column, type);
  }
}

const bytesOf: TextReader = (text) => (text.startsWith("\\x") ? Buffer.from(text.slice(2), "hex") : undefined);

/** PostgreSQL has no year 0: its 1 BC is that. */
const otherEra = (year: string): number => 1 - Number(year);

function momentReader(read: TextReader, first: Value, last: Value): TextReader {
  return (text) => {
    if (text.endsWith("infinity")) return text.startsWith("-") ? first : last;
    if (!text.endsWith(" BC")) return read(text);
    return read(text.slice(0, -3).replace(/^\d+/, (year) => `-${padded(-otherEra(year), 4)}`));
  };
}

function arrayReader(column: ResultColumn, type: ArrayType): TextReader {
  let leaf = type.element;
  while (leaf.kind === "array") leaf = leaf.element;
  const readLeaf = reader(column, leaf);
  const convert = (item: Item, wanted: DataType): Value | undefined => {
    if (item === null) return null;
    if (typeof item === "string" && wanted.kind !== "array") return readLeaf(item);
    if (typeof item === "string" || wanted.kind !== "array") {
      const message = `An array in the column ${column.name} has another number of dimensions than was declared.`;
      throw new PiezoError("sql", "COLUMN_ARRAY_ELEMENT_TYPE_MISMATCH", message);
    }
    const values = item.map((inner) => convert(inner, wanted.element));
    return values.includes(undefined) ? undefined : (values as Value[]);
  };
  return (text) => {
    const items = parseArray(text);
    return items && convert(items, type);
  };
}

type Item = string | null | Item[];

/** Bounds such as `[0:2]=` may come before the braces. */
function parseArray(text: string): Item[] | undefined {
  const open: Item[][] = [];
  for (let at = text.indexOf("{"); at >= 0 && at < text.length; at++) {
    if (text[at] === "{") open.push([]);
    else if (text[at] === "}") {
      const closed = open.pop();
      if (!closed || open.length === 0) return closed;
      open[open.length - 1].push(closed);
    } else if (text[at] === '"') {
      const start = at + 1;
      for (at = start; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
      open[open.length - 1].push(text.slice(start, at).replace(/\\(.)/gs, "$1"));
    } else if (text[at] !== ",") {
      const start = at;
      while (at + 1 < text.length && !",}".includes(text[at + 1])) at++;
      const word = text.slice(start, at + 1);
      open[open.length - 1].push(word === "NULL" ? null : word);
    }
  }
  return undefined;
}

function textOf(value: Value, type: DataType): string {
  if (type.kind === "binary") return `\\x${hexOf(value as Uint8Array)}`;
  if (type.kind === "array") return `{${(value as Value[]).map((item) => elementText(item, type.element)).join(",")}}`;
  const zone = driverZone();
  const text = plainText(value, type, zone);
  if (type.kind === "timestamp") return withEra(text + (offsetText(zone.offsetAt(value as bigint)) || "Z"));
  return type.kind === "date" || type.kind === "timestampNtz" ? withEra(text) : text;
}

function elementText(item: Value, type: DataType): string {
  if (item === null) return "NULL";
  return type.kind === "array" ? textOf(item, type) : `"${textOf(item, type).replace(/["\\]/g, "\\$&")}"`;
}

function withEra(text: string): string {
  if (!/^(-|0000)/.test(text)) return text.replace(/^\+/, "");
  return `${text.replace(/^-?\d+/, (year) => padded(otherEra(year), 4))} BC`;
}

/** The E form means the same whatever `standard_conforming_strings` is. */
function quoted(text: string): string {
  if (text.includes("\0")) throw new DatabaseError("PostgreSQL's text cannot hold the character NUL (0x00).");
  return `E'${text.replace(/['\\]/g, "$&$&")}'`;
}

/** Text has no type, so that it takes that of the column that it is compared with. */
export function literal(value: Value, type: DataType): string {
  if (isIntegral(type) || type.kind === "decimal" || type.kind === "boolean") return textOf(value, type);
  return quoted(textOf(value, type));
}

/** With the type that the JDBC driver would bind it as, since that decides which columns take it. */
export function typedLiteral(value: Value, type: DataType, stringsAreTyped: boolean): string {
  const text = literal(value, type);
  if (["string", "char", "varchar"].includes(type.kind)) return stringsAreTyped ? `${text}::VARCHAR` : text;
  return ["float", "double", "binary", "array"].includes(type.kind) ? `${text}::${columnType(type)}` : text;
}
