import { NARROW_DECIMAL_DIGITS, valuesOf, vectorOf } from "../../columns/values.ts";
import type { BytesVector, FixedVector, Vector } from "../../columns/vector.ts";
import { longsOfInts } from "../../columns/words.ts";
import { type DataType, type DecimalType, decimalType, LONG } from "../../types/data-type.ts";
import { fitDecimal, MAX_PRECISION, pow10 } from "../../types/decimal.ts";
import { midnightOf } from "../../types/time/calendar.ts";
import type { Value } from "../../types/value.ts";
import type { CalendarFixes } from "./calendar.ts";
import { PHYSICAL } from "./metadata.ts";
import type { Leaf } from "./schema.ts";
import { fixedVector, type StoredValues } from "./value-encodings.ts";
import { decodeInt96, reversedAndExtended } from "./value-kernels.ts";

/** From values as a file stores them to the vector of a column type. */
export type Conversion = (stored: StoredValues) => Vector;

const unchanged: Conversion = (stored) => stored;
const intsOf = (stored: StoredValues): Int32Array => (stored as FixedVector<Int32Array>).values;
const longsOf = (stored: Vector): BigInt64Array => (stored as FixedVector<BigInt64Array>).values;

/** `undefined` where Spark does not read such a column as that type. */
export function conversionFor(leaf: Leaf, type: DataType, fixes: CalendarFixes): Conversion | undefined {
  if (type.kind === "decimal") return decimalConversion(leaf, type);
  switch (leaf.element.physical) {
    case PHYSICAL.boolean:
      return type.kind === "boolean" ? unchanged : undefined;
    case PHYSICAL.int32:
      return fromInt32(leaf, type, fixes);
    case PHYSICAL.int64:
      return fromInt64(leaf, type, fixes);
    case PHYSICAL.int96:
      if (type.kind === "timestampNtz") return (stored) => fromInt96(stored as BytesVector);
      return type.kind === "timestamp" ? (stored) => fromInt96(stored as BytesVector, fixes.int96) : undefined;
    case PHYSICAL.float:
      return type.kind === "float" || type.kind === "double" ? unchanged : undefined;
    case PHYSICAL.double:
      return type.kind === "double" ? unchanged : undefined;
    default:
      if (type.kind === "string") return leaf.element.physical === PHYSICAL.bytes ? unchanged : undefined;
      return type.kind === "binary" ? unchanged : undefined;
  }
}

function fromInt32({ logical }: Leaf, type: DataType, { days }: CalendarFixes): Conversion | undefined {
  switch (type.kind) {
    case "int":
    case "yearMonth":
      return unchanged;
    case "byte":
    case "short": {
      const shift = type.kind === "byte" ? 24 : 16;
      return (stored) => fixedVector(wrapped(intsOf(stored), shift));
    }
    case "long":
      return (stored) => widen(intsOf(stored), logical.integer?.isSigned ?? true);
    case "double":
      return (stored) => fixedVector(new Float64Array(intsOf(stored)));
    case "date":
      return days ? (stored) => fixedVector(intsOf(stored).map(days)) : unchanged;
    case "timestampNtz":
      if (!logical.date) return undefined;
      return (stored) => fixedVector(BigInt64Array.from(intsOf(stored), (day) => midnightOf(days?.(day) ?? day)));
    default:
      return undefined;
  }
}

function fromInt64({ logical }: Leaf, type: DataType, fixes: CalendarFixes): Conversion | undefined {
  const scaled = (factor: bigint, fix?: (value: bigint) => bigint): Conversion => {
    if (factor === 1n && !fix) return unchanged;
    if (!fix) return (stored) => fixedVector(multiplied(longsOf(stored), factor));
    return (stored) => fixedVector(longsOf(stored).map((value) => fix(value * factor)));
  };
  switch (type.kind) {
    case "long":
    case "dayTime":
      return unchanged;
    case "timestamp":
    case "timestampNtz": {
      const unit = logical.timestamp?.unit;
      if (!unit || unit.nanos) return undefined;
      return scaled(unit.millis ? 1000n : 1n, type.kind === "timestamp" ? fixes.micros : undefined);
    }
    case "time":
      return logical.time && scaled(logical.time.unit.nanos ? 1n : 1000n);
    default:
      return undefined;
  }
}

const widen = (ints: Int32Array, isSigned: boolean): FixedVector => fixedVector(longsOfInts(ints, isSigned));

function fromInt96(stored: BytesVector, fix?: (micros: bigint) => bigint): FixedVector {
  const values = decodeInt96(stored);
  return fixedVector(fix ? values.map(fix) : values);
}

function multiplied(values: BigInt64Array, factor: bigint): BigInt64Array {
  const products = new BigInt64Array(values.length);
  for (let i = 0; i < values.length; i++) products[i] = BigInt.asIntN(64, values[i] * factor);
  return products;
}

/** Of a byte or a short: the sign of its own bits is extended over so many. */
function wrapped(ints: Int32Array, shift: number): Int32Array {
  const values = new Int32Array(ints.length);
  // @unroll
  for (let i = 0; i < ints.length; i++) values[i] = (ints[i] << shift) >> shift;
  return values;
}

/** Spark's other reader takes a decimal or a whole number as any decimal: it rounds, and what is too large is NULL. */
export function roundingConversion(leaf: Leaf, type: DecimalType): Conversion | undefined {
  const scale = leaf.logical.decimal?.scale ?? 0;
  const exact = decimalType(MAX_PRECISION, scale);
  const convert = decimalConversion(leaf.logical.decimal ? leaf : { ...leaf, logical: {} }, exact);
  const fitted = (value: Value): Value => fitDecimal(value as bigint, scale, type) ?? null;
  return convert && ((stored) => vectorOf(valuesOf(convert(stored), exact).map(fitted), type));
}

function decimalConversion({ element: { physical }, logical }: Leaf, type: DecimalType): Conversion | undefined {
  const isInteger = physical === PHYSICAL.int32 || physical === PHYSICAL.int64;
  const isUnsigned = logical.integer?.isSigned === false;
  const isPlainInteger = isInteger && Object.keys(logical).every((key) => key === "integer");
  const from =
    logical.decimal ?? (isPlainInteger ? { precision: physical === PHYSICAL.int32 ? 10 : 20, scale: 0 } : undefined);
  if (!from || type.scale < from.scale || type.precision - type.scale < from.precision - from.scale) return undefined;
  const isWide = type.precision > NARROW_DECIMAL_DIGITS;
  const unscaled = (stored: StoredValues): Vector => {
    if (stored.layout === "fixed") return physical === PHYSICAL.int32 ? widen(intsOf(stored), !isUnsigned) : stored;
    const values = reversedAndExtended(stored, isWide ? 16 : 8);
    return isWide ? { layout: "wide", length: stored.length, validity: undefined, values } : fixedVector(values);
  };
  if (type.scale === from.scale && !(isWide && isInteger)) return unscaled;
  const factor = pow10(type.scale - from.scale);
  const rescale = (value: Value): bigint =>
    (isUnsigned ? BigInt.asUintN(64, value as bigint) : (value as bigint)) * factor;
  return (stored) => vectorOf(valuesOf(unscaled(stored), LONG).map(rescale), type);
}
