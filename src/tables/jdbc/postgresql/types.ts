import { PiezoError } from "../../../errors/error.ts";
import {
  arrayType,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimalType,
  FLOAT,
  INT,
  LONG,
  SHORT,
  STRING,
  TIMESTAMP,
} from "../../../types/data-type.ts";
import { decimalColumn, timeColumn } from "../cells.ts";
import type { ResultColumn, TypeChoices } from "../dialect.ts";

/** What the system catalogs say of a column of a result. */
export interface CatalogColumn {
  readonly name: string;
  /** An array's is its element's, after an underscore. */
  readonly typeName: string;
  readonly isArray: boolean;
  readonly isEnum: boolean;
  readonly isSerial: boolean;
  /** The length or the precision, in the type's own encoding; -1 if there is none. */
  readonly modifier: number;
  readonly dimensions: number;
}

type Mapped = Pick<ResultColumn, "type"> & Partial<ResultColumn>;

const UNLIMITED: DataType = { kind: "varchar", length: 2 ** 31 - 1 };

const PLAIN = new Map<string, Mapped>([
  ["bool", { type: BOOLEAN }],
  ["int2", { type: SHORT, signed: true }],
  ["int4", { type: INT, signed: true }],
  ["int8", { type: LONG, signed: true }],
  ["oid", { type: decimalType(20, 0) }],
  ["float4", { type: FLOAT, signed: true, scale: 8 }],
  ["float8", { type: DOUBLE, signed: true, scale: 17 }],
  ["bytea", { type: BINARY }],
  ["date", { type: DATE }],
  ["char", { type: { kind: "char", length: 1 } }],
  ["name", { type: UNLIMITED }],
]);

const SERIALS = new Map([
  ["int2", "smallserial"],
  ["int4", "serial"],
  ["int8", "bigserial"],
]);

/** Of these, the JDBC driver gives an array's elements in a form of its own, or Spark fails to read them. */
const NO_ARRAYS = new Set("money time timetz interval bit point line lseg box path polygon circle".split(" "));

/** Any other type is read as its text. Most cannot be compared with a string, or not as that text would be. */
const COMPARED_AS_TEXT = new Set(["text", "uuid"]);

export function resultColumn(column: CatalogColumn, choices: TypeChoices): ResultColumn {
  const { name, typeName, isArray, isSerial, modifier } = column;
  const usual = { name, typeName: (isSerial && SERIALS.get(typeName)) || typeName, signed: false, scale: 0 };
  if (column.isEnum) return { ...usual, type: UNLIMITED };
  if (!isArray) return { ...usual, ...mapped(typeName, modifier, choices) };
  const elementName = typeName.slice(1);
  if (NO_ARRAYS.has(elementName)) {
    const message = `The column ${name} is an array of ${elementName}, which cannot be read. Cast it to text[] in a query.`;
    throw new PiezoError("sql", "UNRECOGNIZED_SQL_TYPE", message, { typeName, jdbcType: "ARRAY" });
  }
  const element = elementName === "oid" ? { type: LONG } : mapped(elementName, modifier, choices);
  const arrayDimension = Math.max(1, column.dimensions);
  let { type }: Mapped = element;
  for (let depth = 0; depth < arrayDimension; depth++) type = arrayType(type);
  return { ...usual, ...element, type, metadata: { arrayDimension } };
}

function mapped(typeName: string, modifier: number, choices: TypeChoices): Mapped {
  const digits = modifier < 0 ? 6 : modifier & 0xffff;
  // Lengths and precisions are stored with the size of a header added.
  const size = modifier - 4;
  switch (typeName) {
    case "numeric": {
      const [precision, scale] = modifier < 0 ? [0, 0] : [size >> 16, size & 0xffff];
      return { ...decimalColumn(precision, scale), signed: true, scale };
    }
    case "varchar":
      return { type: modifier < 0 ? UNLIMITED : { kind: "varchar", length: size } };
    case "bpchar":
      return { type: modifier < 0 ? STRING : { kind: "char", length: size } };
    case "bit":
      return { type: modifier === 1 ? BOOLEAN : BINARY, isConverted: true };
    case "timestamp":
      return { type: choices.timestamp, scale: digits };
    case "timestamptz":
      return { type: TIMESTAMP, scale: digits };
    case "time":
      return { ...timeColumn(digits, choices), scale: digits };
    case "timetz":
      return { type: TIMESTAMP, isTimeOfDay: true, scale: digits };
    case "interval":
      return { type: STRING, scale: Math.min(digits, 6), isConverted: true };
    default:
      return PLAIN.get(typeName) ?? { type: STRING, isConverted: !COMPARED_AS_TEXT.has(typeName) };
  }
}

const COLUMN_TYPES: Partial<Record<DataType["kind"], string>> = {
  boolean: "BOOLEAN",
  byte: "SMALLINT",
  short: "SMALLINT",
  int: "INTEGER",
  long: "BIGINT",
  float: "FLOAT4",
  double: "FLOAT8",
  string: "TEXT",
  binary: "BYTEA",
  date: "DATE",
  timestamp: "TIMESTAMP WITH TIME ZONE",
  timestampNtz: "TIMESTAMP",
};

export function columnType(type: DataType): string | undefined {
  if (type.kind === "decimal") return `NUMERIC(${type.precision},${type.scale})`;
  if (type.kind !== "array") return COLUMN_TYPES[type.kind];
  const element = columnType(type.element);
  return element && `${element}[]`;
}
