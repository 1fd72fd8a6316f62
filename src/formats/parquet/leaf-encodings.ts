import { copyRanges, viewOf } from "../../columns/byte-ranges.ts";
import { mapRows, rowRange } from "../../columns/rows.ts";
import { NARROW_DECIMAL_DIGITS } from "../../columns/values.ts";
import type { BytesVector, FixedVector, Vector, WideVector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import { invariant } from "../../errors/error.ts";
import { suitsKernels } from "../../kernels/arena.ts";
import type { DataType, DecimalType } from "../../types/data-type.ts";
import { floorDiv, MICROS_PER_MILLI } from "../../types/time/calendar.ts";
import { bytesOf } from "./bytes.ts";
import { CONVERTED, PHYSICAL, type SchemaElement } from "./metadata.ts";
import { prefixedByKernel } from "./packing.ts";
import { packBits } from "./runs.ts";
import { encodeInt96 } from "./value-kernels.ts";
import type { WriteLayout } from "./write-layout.ts";

type Annotated = Omit<SchemaElement, "name">;

const MICROS = { micros: {} };
const INT32_DECIMAL_DIGITS = 9;

/** How a column of a type that is not nested is stored. */
export function leafElement(type: DataType, layout: WriteLayout): Annotated {
  switch (type.kind) {
    case "void":
      return { physical: PHYSICAL.boolean, logical: { unknown: {} } };
    case "boolean":
    case "float":
    case "double":
      return { physical: PHYSICAL[type.kind] };
    case "byte":
      return { physical: PHYSICAL.int32, converted: CONVERTED.int8, logical: { integer: { bits: 8, isSigned: true } } };
    case "short":
      return {
        physical: PHYSICAL.int32,
        converted: CONVERTED.int16,
        logical: { integer: { bits: 16, isSigned: true } },
      };
    case "int":
    case "yearMonth":
      return { physical: PHYSICAL.int32 };
    case "long":
    case "dayTime":
      return { physical: PHYSICAL.int64 };
    case "date":
      return { physical: PHYSICAL.int32, converted: CONVERTED.date, logical: { date: {} } };
    case "timestamp":
      if (layout.timestampType === "INT96") return { physical: PHYSICAL.int96 };
      return timestampElement(true, layout.timestampType === "TIMESTAMP_MILLIS");
    case "timestampNtz":
      return timestampElement(false, false);
    case "time":
      return {
        physical: PHYSICAL.int64,
        logical: { time: { isAdjustedToUtc: false, unit: type.precision > 6 ? { nanos: {} } : MICROS } },
      };
    case "decimal":
      return decimalElement(type, layout);
    case "binary":
      return { physical: PHYSICAL.bytes };
    default:
      invariant(type.kind === "string", "a type that Parquet can hold");
      return { physical: PHYSICAL.bytes, converted: CONVERTED.utf8, logical: { string: {} } };
  }
}

const timestampElement = (isAdjustedToUtc: boolean, isMillis: boolean): Annotated => ({
  physical: PHYSICAL.int64,
  converted: isMillis ? CONVERTED.timestampMillis : CONVERTED.timestampMicros,
  logical: { timestamp: { isAdjustedToUtc, unit: isMillis ? { millis: {} } : MICROS } },
});

function decimalElement({ precision, scale }: DecimalType, { isLegacy }: WriteLayout): Annotated {
  const annotation = { converted: CONVERTED.decimal, precision, scale, logical: { decimal: { precision, scale } } };
  if (!isLegacy && precision <= INT32_DECIMAL_DIGITS) return { ...annotation, physical: PHYSICAL.int32 };
  if (!isLegacy && precision <= NARROW_DECIMAL_DIGITS) return { ...annotation, physical: PHYSICAL.int64 };
  return { ...annotation, physical: PHYSICAL.fixed, byteLength: Math.ceil((precision * Math.log2(10) + 1) / 8) };
}

/** Puts dates and timestamps, with no NULL among them, in the calendar and the unit that the file is to have. */
export function inStoredUnits(vector: Vector, { kind }: DataType, { timestampType, fixes }: WriteLayout): Vector {
  if (kind === "date") return mapped(vector, fixes.days);
  if (kind !== "timestamp") return vector;
  const moved = mapped(vector, timestampType === "INT96" ? fixes.int96 : fixes.micros);
  if (timestampType !== "TIMESTAMP_MILLIS") return moved;
  return mapped(moved, (micros: bigint) => floorDiv(micros, MICROS_PER_MILLI));
}

function mapped<T extends number | bigint>(vector: Vector, change: ((value: T) => T) | undefined): Vector {
  if (!change) return vector;
  const values = (vector as FixedVector).values.slice(0, vector.length);
  for (let row = 0; row < values.length; row++) values[row] = change(values[row] as T);
  return { ...(vector as FixedVector), values };
}

/** The PLAIN encoding of a vector with no NULLs. */
export function encodePlain(vector: Vector, { physical, byteLength = 0, logical }: SchemaElement): Uint8Array {
  if (vector.layout === "bytes") return (suitsKernels(vector.length) ? prefixedByKernel : prefixedBytes)(vector);
  if (vector.layout === "wide") return bigEndian(vector, 16, byteLength);
  if (physical === PHYSICAL.fixed) return bigEndian(vector as FixedVector, 8, byteLength);
  const values = (vector as FixedVector).values.subarray(0, vector.length);
  if (values instanceof Uint8Array) return packBits(values, 1, Math.ceil(values.length / 8));
  if (!(values instanceof BigInt64Array))
    return bytesOf(physical === PHYSICAL.float ? new Float32Array(values) : values);
  if (physical === PHYSICAL.int96) return encodeInt96(values);
  if (physical === PHYSICAL.int32) return bytesOf(lowWords(wordsOf(values)));
  return bytesOf(logical?.time?.unit.micros ? values.map((nanos) => nanos / 1000n) : values);
}

const lowWords = (words: Int32Array): Int32Array => mapRows(rowRange(0, words.length / 2), (row) => words[2 * row]);

function prefixedBytes({ data, offsets, length }: BytesVector): Uint8Array {
  const bytes = Buffer.allocUnsafe(4 * length + offsets[length] - offsets[0]);
  const view = viewOf(bytes);
  const places = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    places[row] = offsets[row] - offsets[0] + 4 * (row + 1);
    view.setInt32(places[row] - 4, offsets[row + 1] - offsets[row], true);
  }
  copyRanges(data, offsets, offsets.subarray(1), length, bytes, places);
  return bytes;
}

function bigEndian({ values, length }: WideVector | FixedVector, heldWidth: number, width: number): Uint8Array {
  const source = bytesOf(values);
  const bytes = new Uint8Array(width * length);
  for (let row = 0, at = 0; row < length; row++)
    for (let i = width - 1; i >= 0; i--) bytes[at++] = source[heldWidth * row + i];
  return bytes;
}
