import { machineTimeZone } from "../../config/defaults.ts";
import { type DataType, isIntegral } from "../../types/data-type.ts";
import { fitDecimal, MAX_PRECISION, parseDecimal } from "../../types/decimal.ts";
import { equalTypes } from "../../types/equality.ts";
import { MICROS_PER_DAY, MICROS_PER_MILLI, MICROS_PER_SECOND } from "../../types/time/calendar.ts";
import { FIRST_GREGORIAN_DAY } from "../../types/time/julian.ts";
import { MICROS_AT_1900, zoneOf } from "../../types/time/zone.ts";
import { decodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import type { ColumnRange } from "../pruning.ts";
import { type Statistics, WRITER_VERSION } from "./metadata.ts";
import { carrierOf, type OrcColumn, storedType } from "./schema.ts";

type Bounds = ColumnRange["bounds"];

function boundsIn<Stored>(
  stored: { readonly least?: Stored; readonly greatest?: Stored } | undefined,
  decode: (bound: Stored) => Value | undefined,
): Bounds {
  if (stored?.least === undefined || stored.greatest === undefined) return undefined;
  const least = decode(stored.least);
  const greatest = decode(stored.greatest);
  return least === undefined || greatest === undefined ? undefined : [least, greatest];
}

/** The bounds are a wall clock in whole milliseconds, and the last second before 1970 is read as the one after it. */
function timestampBounds({ timestamps }: Statistics, { kind }: OrcColumn): Bounds {
  const zone = zoneOf(machineTimeZone());
  const isExact = kind === "instant" || (zone.isFixed && zone.offsetAtSecond(0) === 0);
  const margin = isExact ? 3n * MICROS_PER_SECOND : MICROS_PER_DAY;
  const bounds = boundsIn(timestamps, (millis) => millis * MICROS_PER_MILLI) as readonly bigint[] | undefined;
  return bounds && bounds[0] - margin > MICROS_AT_1900 ? [bounds[0] - margin, bounds[1] + margin] : undefined;
}

function boundsOf(statistics: Statistics, column: OrcColumn, type: DataType, writerVersion: number): Bounds {
  switch (type.kind) {
    case "byte":
    case "short":
    case "int":
    case "long":
      return boundsIn(statistics.integers, (value) => (type.kind === "long" ? value : Number(value)));
    case "float":
    case "double":
      // Only the sum tells of a NaN, which Spark sorts last.
      return Number.isFinite(statistics.doubles?.sum) ? boundsIn(statistics.doubles, Number) : undefined;
    case "date":
      return boundsIn(statistics.dates, (days) => (days >= FIRST_GREGORIAN_DAY ? Number(days) : undefined));
    case "string":
      if (writerVersion < WRITER_VERSION.strings || column.kind === "char") return undefined;
      // A writer may have replaced the bytes that are not UTF-8.
      return boundsIn(statistics.strings, (bytes) =>
        decodeUtf8(bytes).includes("\ufffd") ? undefined : decodeUtf8(bytes),
      );
    case "decimal":
      if (writerVersion < WRITER_VERSION.decimals) return undefined;
      return boundsIn(statistics.decimals, (text) => {
        const decimal = text.length <= 2 * MAX_PRECISION ? parseDecimal(text) : undefined;
        return decimal && decimal.scale <= type.scale ? fitDecimal(decimal.unscaled, decimal.scale, type) : undefined;
      });
    case "timestamp":
      return writerVersion < WRITER_VERSION.timestamps ? undefined : timestampBounds(statistics, column);
    default:
      return undefined;
  }
}

/** What a stripe's statistics say of a column that is read as this type. */
export function rangeOf(statistics: Statistics, column: OrcColumn, type: DataType, writerVersion: number): ColumnRange {
  const mayBePresent = statistics.count !== 0;
  const carrier = carrierOf(type);
  const stored = column.kind === "struct" || column.children.length > 0 ? undefined : storedType(column);
  const isWidened = stored && isIntegral(stored) && carrier.kind === "long";
  // A conversion can make a value NULL.
  if (!stored || !(isWidened || equalTypes(stored, carrier))) return { mayBeNull: true, mayBePresent };
  return {
    mayBeNull: statistics.hasNull !== false || stored.kind === "decimal",
    mayBePresent,
    bounds: boundsOf(statistics, column, carrier, writerVersion),
  };
}
