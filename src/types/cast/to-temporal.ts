import { arithmeticError } from "../../errors/error.ts";
import { type DataType, type DayTimeType, DOUBLE, INT, isFloating, LONG, type YearMonthType } from "../data-type.ts";
import { rescale } from "../decimal.ts";
import { fitsInteger, fitsLong, MAX_LONG, MIN_LONG, wrapInteger } from "../integers.ts";
import {
  currentMicros,
  dateOfMicros,
  localMicros,
  MICROS_PER_SECOND,
  midnightOf,
  nanosOfDay,
  truncateTime,
} from "../time/calendar.ts";
import { MICROS_PER_UNIT } from "../time/interval.ts";
import { zoneOf } from "../time/zone.ts";
import { alwaysChecked, type Conversion, type Convert, malformed, overflow } from "./conversion.ts";
import { exactNumber, toNumber } from "./to-number.ts";

export function toDate({ from, timeZone }: Conversion): Convert {
  if (from.kind === "timestampNtz") return dateOfMicros;
  const zone = zoneOf(timeZone);
  return (instant: bigint) => zone.dateOf(instant);
}

export function toTime({ from, timeZone }: Conversion, precision: number): Convert {
  if (from.kind === "time") return (nanos: bigint) => truncateTime(nanos, precision);
  const zone = zoneOf(from.kind === "timestamp" ? timeZone : "UTC");
  return (micros: bigint) => truncateTime(BigInt(nanosOfDay(zone.toLocal(micros))), precision);
}

function inTimestampRange({ mode }: Conversion, micros: bigint): bigint | null {
  if (fitsLong(micros)) return micros;
  if (mode === "try") return null;
  throw arithmeticError("ARITHMETIC_OVERFLOW", "The value is beyond the range of a timestamp.");
}

export function toTimestampNtz(conversion: Conversion): Convert {
  const { from, timeZone } = conversion;
  if (from.kind === "date") return (days: number) => inTimestampRange(conversion, midnightOf(days));
  const zone = zoneOf(timeZone);
  if (from.kind === "timestamp") return (instant: bigint) => inTimestampRange(conversion, zone.toLocal(instant));
  const today = zone.dateOf(currentMicros());
  return (nanos: bigint) => localMicros(today, Number(nanos));
}

export function toTimestamp(conversion: Conversion): Convert {
  const { from, timeZone } = conversion;
  const zone = zoneOf(timeZone);
  if (from.kind === "date") return (days: number) => inTimestampRange(conversion, zone.startOfDay(days));
  if (from.kind === "timestampNtz") return (local: bigint) => inTimestampRange(conversion, zone.toInstant(local));
  if (from.kind === "time") {
    const today = toTimestampNtz(conversion);
    return (nanos) => zone.toInstant(today(nanos) as bigint);
  }
  if (from.kind === "boolean") return BigInt;
  if (isFloating(from)) return floatToTimestamp(conversion);
  if (from.kind === "decimal") return (seconds: bigint) => BigInt.asIntN(64, rescale(seconds, from.scale, 6, "down"));
  return (seconds: number | bigint) => {
    const micros = BigInt(seconds) * MICROS_PER_SECOND;
    return fitsLong(micros) ? micros : micros < 0n ? MIN_LONG : MAX_LONG;
  };
}

function floatToTimestamp(conversion: Conversion): Convert {
  const toLong = toNumber({ ...conversion, from: DOUBLE, to: LONG });
  return (seconds: number) =>
    Number.isFinite(seconds) ? toLong((seconds * 1e6) as never) : malformed(conversion, seconds, "dateTime");
}

/** A number counts the interval's last unit. Another interval loses what is finer than that unit. */
export function toInterval(conversion: Conversion<DataType, YearMonthType | DayTimeType>): Convert {
  const { from, to } = conversion;
  const unit = to.kind === "dayTime" ? MICROS_PER_UNIT[to.end] : to.end === "year" ? 12n : 1n;
  const storage = to.kind === "dayTime" ? LONG : INT;
  if (from.kind === to.kind) {
    const step = to.end === "second" ? 1n : unit;
    return (amount: number | bigint) => wrapInteger((BigInt(amount) / step) * step, storage);
  }
  const exact = exactNumber(from);
  const checked = alwaysChecked(conversion);
  return (value) => {
    const { unscaled, scale } = exact(value);
    const amount = rescale(unscaled * unit, scale, 0);
    return fitsInteger(amount, storage) ? wrapInteger(amount, storage) : overflow(checked, value);
  };
}
