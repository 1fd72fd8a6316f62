import {
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimalType,
  FLOAT,
  INT,
  LONG,
  STRING,
} from "../../../types/data-type.ts";
import { decimalColumn } from "../cells.ts";
import type { ResultColumn, TypeChoices } from "../dialect.ts";
import type { DeclaredColumn } from "./messages.ts";

// Spark has no dialect for SQLite, and goes by what the JDBC driver makes of a column's declared type. The driver calls
// most numbers unsigned, so Spark widens them.

const TYPES = new Map(
  Object.entries({
    BOOLEAN,
    "TINYINT,SMALLINT,INT2,INTEGER": INT,
    "INT,MEDIUMINT": LONG,
    "BIGINT,INT8,UNSIGNED BIG INT": decimalType(20, 0),
    FLOAT,
    "REAL,DOUBLE,DOUBLE PRECISION": DOUBLE,
    CLOB: STRING,
    "BLOB,BINARY": BINARY,
    "DATE,DATETIME": DATE,
  }).flatMap(([names, type]) => names.split(",").map((name): [string, DataType] => [name, type])),
);

const FIXED_TEXT = ["CHAR", "CHARACTER", "NCHAR", "NATIVE CHARACTER"];
const VARYING_TEXT = ["TEXT", "VARCHAR", "NVARCHAR", "VARYING CHARACTER"];
const SIGNED = ["INTEGER", "NUMERIC", "REAL"];

export function resultColumn({ name, declared }: DeclaredColumn, choices: TypeChoices): ResultColumn {
  const [words, sizes = ""] = declared.toUpperCase().split("(");
  const typeName = words.trim() || "NUMERIC";
  const [length = 0, scale = 0] = sizes.match(/\d+/g)?.map(Number) ?? [];
  const column = { name, typeName, signed: SIGNED.includes(typeName), scale };
  if (FIXED_TEXT.includes(typeName)) return { ...column, type: { kind: "char", length } };
  if (VARYING_TEXT.includes(typeName)) return { ...column, type: { kind: "varchar", length } };
  const known = typeName === "TIMESTAMP" ? choices.timestamp : TYPES.get(typeName);
  // A date is stored as text, milliseconds or days, any number but 0 is true, and a decimal is a float.
  const isConverted = !known || ["date", "timestamp", "timestampNtz", "boolean"].includes(known.kind);
  return { ...column, type: known ?? decimalColumn(length, scale).type, isConverted };
}
