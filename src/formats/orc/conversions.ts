import { readerOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { vectorFrom } from "../../columns/vector-builder.ts";
import { notSupported } from "../../errors/error.ts";
import { javaTrim } from "../../types/cast/from-text.ts";
import { type DataType, isFloating, isIntegral } from "../../types/data-type.ts";
import {
  type Decimal,
  decimalFromNumber,
  decimalToNumber,
  fitDecimal,
  formatDecimal,
  MAX_PRECISION,
  parseDecimal,
  rescale,
} from "../../types/decimal.ts";
import { equalTypes } from "../../types/equality.ts";
import { formatDouble, parseJavaDouble } from "../../types/float.ts";
import { fitsInteger, fitsLong } from "../../types/integers.ts";
import { quotedType } from "../../types/names.ts";
import { textOf } from "../../types/text.ts";
import type { Value } from "../../types/value.ts";

// Where the schema's type is not the file's, ORC's own library converts, by rules that are not those of a cast.
// What does not fit is NULL.

type Convert = (value: never) => Value;

const isWhole = (type: DataType): boolean => type.kind === "boolean" || isIntegral(type);

function toWhole(from: DataType, to: DataType): Convert | undefined {
  const narrowed = (value: bigint | undefined): Value => {
    if (value === undefined || !fitsLong(value)) return null;
    if (!isIntegral(to)) return value !== 0n;
    if (!fitsInteger(value, to)) return null;
    return to.kind === "long" ? value : Number(value);
  };
  if (isWhole(from)) return (value: number) => narrowed(BigInt(value));
  if (isFloating(from))
    return (value: number) => narrowed(Number.isFinite(value) ? BigInt(Math.trunc(value)) : undefined);
  if (from.kind === "string")
    return (text: string) => narrowed(/^[+-]?0*\d{1,19}$/.test(text) ? BigInt(text) : undefined);
  if (from.kind !== "decimal") return undefined;
  return (value: bigint) => (to.kind === "boolean" ? value !== 0n : narrowed(rescale(value, from.scale, 0, "down")));
}

function toFloating(from: DataType, to: DataType): Convert | undefined {
  const rounded = (value: number | undefined): Value =>
    value === undefined ? null : to.kind === "float" ? Math.fround(value) : value;
  if (isWhole(from) || isFloating(from)) return (value: number) => rounded(Number(value));
  if (from.kind === "string") return (text: string) => rounded(parseJavaDouble(javaTrim(text)));
  return from.kind === "decimal" ? (value: bigint) => rounded(decimalToNumber(value, from.scale)) : undefined;
}

function exactValue(from: DataType): ((value: never) => Decimal | undefined) | undefined {
  if (isWhole(from)) return (value: number) => ({ unscaled: BigInt(value), scale: 0 });
  if (isFloating(from)) return (value: number) => (Number.isFinite(value) ? decimalFromNumber(value) : undefined);
  if (from.kind === "decimal") return (unscaled: bigint) => ({ unscaled, scale: from.scale });
  if (from.kind !== "string") return undefined;
  return (text: string) => {
    const decimal = text.length > 10 * MAX_PRECISION ? undefined : parseDecimal(javaTrim(text));
    return decimal && Math.abs(decimal.scale) <= 10 * MAX_PRECISION ? decimal : undefined;
  };
}

function toText(from: DataType): Convert | undefined {
  if (from.kind === "boolean") return (value: boolean) => (value ? "TRUE" : "FALSE");
  if (isIntegral(from)) return String;
  if (isFloating(from)) return (value: number) => (Number.isNaN(value) ? null : formatDouble(value));
  if (from.kind === "decimal")
    return (value: bigint) => formatDecimal(value, from.scale).replace(/\.0*$|(\.\d*[1-9])0+$/, "$1");
  if (from.kind === "binary")
    return (bytes: Uint8Array) =>
      Buffer.from(bytes)
        .toString("hex")
        .replace(/..(?!$)/g, "$& ");
  return from.kind === "date" ? textOf(from, "UTC", "cast") : undefined;
}

function converter(from: DataType, to: DataType): Convert | undefined {
  if (isWhole(to)) return toWhole(from, to);
  if (isFloating(to)) return toFloating(from, to);
  if (to.kind === "string") return toText(from);
  const exact = exactValue(from);
  if (to.kind !== "decimal" || !exact) return undefined;
  return (value) => {
    const decimal = exact(value);
    return (decimal && fitDecimal(decimal.unscaled, decimal.scale, to)) ?? null;
  };
}

const SAME_VECTOR = ["byte short", "byte int", "short int", "float double", "string binary"];

/** Whether ORC's library has no conversion either. */
function isImpossible(from: DataType, to: DataType): boolean {
  if (from.kind === "binary" || to.kind === "binary") return true;
  const other = from.kind === "date" ? to : to.kind === "date" ? from : undefined;
  return other !== undefined && other.kind !== "string" && other.kind !== "timestamp";
}

/** `undefined` if Spark cannot read such a column as that type. */
export function conversionFor(from: DataType, to: DataType): ((values: Vector) => Vector) | undefined {
  if (equalTypes(from, to) || SAME_VECTOR.includes(`${from.kind} ${to.kind}`)) return (values) => values;
  const convert = converter(from, to);
  if (!convert && isImpossible(from, to)) return undefined;
  if (!convert)
    throw notSupported(`reading an ORC column of ${quotedType(from)} as ${quotedType(to)}`, "Cast it afterwards.");
  return (values) => {
    const read = readerOf(values, from);
    return vectorFrom(values.length, to, (row) => {
      const value = read(row);
      return value === null ? null : convert(value as never);
    });
  };
}
