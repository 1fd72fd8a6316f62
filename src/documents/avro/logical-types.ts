import type { AvroSchema } from "./schema.ts";

/** Where Spark notes a type that Avro lacks. ORC files have it too. */
export const SQL_TYPE_KEY = "spark.sql.catalyst.type";

const ON_LONG = /^(time-micros|(local-)?timestamp-(millis|micros|nanos))$/;

export interface Digits {
  readonly precision: number;
  readonly scale: number;
}

export const digitsInBytes = (size: number): number => Math.floor(Math.log10(2) * (8 * size - 1));

/** The specification has an annotation that does not fit its type ignored. */
export function decimalOf(schema: AvroSchema): Digits | undefined {
  const { logicalType, precision, scale = 0 } = schema.properties;
  const isBytes = schema.kind === "bytes" || schema.kind === "fixed";
  const isDecimal = logicalType === "decimal" ? isBytes : logicalType === "custom-decimal" && schema.kind === "long";
  if (!isDecimal || !Number.isInteger(precision) || !Number.isInteger(scale)) return undefined;
  const digits = { precision, scale } as Digits;
  const most = schema.kind === "fixed" ? digitsInBytes(schema.size) : Number.POSITIVE_INFINITY;
  return digits.precision > 0 && digits.precision <= most && digits.scale >= 0 && digits.scale <= digits.precision
    ? digits
    : undefined;
}

/** The annotation of a long, or `date` on an int. */
export function logicalTypeOf(schema: AvroSchema): string | undefined {
  const { logicalType } = schema.properties;
  if (typeof logicalType !== "string") return undefined;
  if (schema.kind === "int") return logicalType === "date" ? logicalType : undefined;
  return schema.kind === "long" && (ON_LONG.test(logicalType) || decimalOf(schema)) ? logicalType : undefined;
}

/** How many microseconds a stored long counts as such a timestamp. One with no annotation counts milliseconds. */
export function microsPerUnit(schema: AvroSchema, kind: "timestamp" | "timestampNtz"): bigint | undefined {
  const stem = kind === "timestamp" ? "timestamp" : "local-timestamp";
  const logical = logicalTypeOf(schema) ?? `${stem}-millis`;
  if (logical === `${stem}-micros`) return 1n;
  return logical === `${stem}-millis` ? 1000n : undefined;
}
