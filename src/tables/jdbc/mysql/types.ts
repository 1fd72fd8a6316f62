import {
  BINARY,
  BOOLEAN,
  BYTE,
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
  VOID,
} from "../../../types/data-type.ts";
import { decimalColumn, timeColumn } from "../cells.ts";
import type { ResultColumn, TypeChoices } from "../dialect.ts";

/** A column definition of MySQL's protocol, with its type by name. */
export interface WireColumn {
  readonly name: string;
  readonly wireType: string;
  /** In characters for a number, and in bytes for text. */
  readonly length: number;
  readonly decimals: number;
  readonly isUnsigned: boolean;
  readonly isBinary: boolean;
}

/** The driver's properties that change a type. */
export interface Mapping {
  readonly tinyInt1isBit: boolean;
  readonly yearIsDateType: boolean;
}

type Mapped = Pick<ResultColumn, "type" | "typeName"> & Partial<ResultColumn>;

const NUMBERS = new Map<string, readonly [name: string, signed: DataType, unsigned: DataType]>([
  ["TINY", ["TINYINT", BYTE, SHORT]],
  ["SHORT", ["SMALLINT", SHORT, INT]],
  ["INT24", ["MEDIUMINT", INT, INT]],
  ["LONG", ["INT", INT, LONG]],
  ["LONGLONG", ["BIGINT", LONG, decimalType(20, 0)]],
  ["FLOAT", ["FLOAT", FLOAT, DOUBLE]],
  ["DOUBLE", ["DOUBLE", DOUBLE, DOUBLE]],
]);

/** Results come in utf8mb4, and their lengths allow for its longest character. */
const CHARACTER_BYTES = 4;

/** A float that was declared without a scale has this many, or more. */
const UNFIXED_DECIMALS = 31;

export const resultColumn = (column: WireColumn, choices: TypeChoices, mapping: Mapping): ResultColumn => ({
  name: column.name,
  signed: false,
  scale: 0,
  ...(numberColumn(column, mapping) ?? otherColumn(column, choices, mapping)),
});

function numberColumn({ wireType, length, decimals, isUnsigned }: WireColumn, mapping: Mapping): Mapped | undefined {
  const named = (name: string) => ({ typeName: isUnsigned ? `${name} UNSIGNED` : name, signed: !isUnsigned });
  if (wireType === "TINY" && length === 1 && !isUnsigned && mapping.tinyInt1isBit) {
    // It may hold a 2, which reads as true but does not equal it.
    return { type: BOOLEAN, typeName: "BIT", isConverted: true };
  }
  if (wireType.endsWith("DECIMAL")) {
    const precision = length - (isUnsigned ? 0 : 1) - (decimals > 0 ? 1 : 0);
    return { ...named("DECIMAL"), ...decimalColumn(precision, decimals), scale: decimals };
  }
  const number = NUMBERS.get(wireType);
  if (!number) return undefined;
  const [name, signed, unsigned] = number;
  const scale = decimals < UNFIXED_DECIMALS ? decimals : 0;
  // A FLOAT comes with six digits.
  return { ...named(name), type: isUnsigned ? unsigned : signed, scale, isConverted: wireType === "FLOAT" };
}

function otherColumn({ wireType, length, isBinary }: WireColumn, choices: TypeChoices, mapping: Mapping): Mapped {
  const characters = Math.floor(length / CHARACTER_BYTES);
  switch (wireType) {
    case "NULL":
      return { type: VOID, typeName: "NULL" };
    case "BIT":
      if (length === 1) return { type: BOOLEAN, typeName: "BIT" };
      return { type: BINARY, typeName: "BIT", isConverted: true, metadata: { binarylong: 1 } };
    case "DATE":
    case "NEWDATE":
      return { type: DATE, typeName: "DATE" };
    case "YEAR":
      return { type: mapping.yearIsDateType ? DATE : INT, typeName: "YEAR", isConverted: true };
    case "TIME":
      return { ...timeColumn(6, choices), typeName: "TIME" };
    case "DATETIME":
      return { type: choices.timestamp, typeName: "DATETIME" };
    case "TIMESTAMP":
      return { type: TIMESTAMP, typeName: "TIMESTAMP" };
    case "JSON":
      return { type: STRING, typeName: "JSON", isConverted: true };
    case "GEOMETRY":
    case "VECTOR":
      return { type: BINARY, typeName: wireType, isConverted: true };
    case "STRING":
    case "ENUM":
    case "SET":
      if (isBinary) return { type: BINARY, typeName: "BINARY" };
      return { type: { kind: "char", length: characters }, typeName: "CHAR" };
    case "VARCHAR":
    case "VAR_STRING":
      if (isBinary) return { type: BINARY, typeName: "VARBINARY" };
      return { type: { kind: "varchar", length: characters }, typeName: "VARCHAR" };
    default:
      if (isBinary) return { type: BINARY, typeName: `${sizeWord(length)}BLOB` };
      return { type: STRING, typeName: `${sizeWord(characters)}TEXT` };
  }
}

function sizeWord(length: number): string {
  if (length < 2 ** 8) return "TINY";
  if (length < 2 ** 16) return "";
  return length < 2 ** 24 ? "MEDIUM" : "LONG";
}

const COLUMN_TYPES: Partial<Record<DataType["kind"], string>> = {
  byte: "TINYINT",
  short: "SMALLINT",
  float: "FLOAT",
  string: "LONGTEXT",
  timestampNtz: "DATETIME",
};

export const columnType = (type: DataType): string | undefined => COLUMN_TYPES[type.kind];
