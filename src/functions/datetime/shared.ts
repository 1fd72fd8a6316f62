import { arithmeticError, dateTimeError, type PiezoError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { type DataType, STRING, TIMESTAMP, TIMESTAMP_NTZ } from "../../types/data-type.ts";
import { isInt32, isInt64 } from "../../types/time/calendar.ts";
import { UTC, type Zone, zoneOf } from "../../types/time/zone.ts";
import type { Accepts, Declaration, Invocation } from "../declaration.ts";

export type Example = Declaration["example"];

/** Text and dates become the kind with a zone, whatever spark.sql.timestampType says. */
export const ANY_TIMESTAMP: Accepts = [TIMESTAMP, TIMESTAMP_NTZ];

export const DEFAULT_PATTERN: Expression = literal(STRING, "yyyy-MM-dd HH:mm:ss");

export const typeOfArgument =
  (position: number) =>
  ({ args }: Invocation): DataType =>
    args[position].type;

export const sessionZone = ({ settings }: Invocation): Zone => zoneOf(settings.timeZone);

/** The zone in which a timestamp argument is read: one without a zone is its own wall clock. */
export const zoneOfArgument = (call: Invocation, position: number): Zone =>
  call.args[position].type.kind === "timestampNtz" ? UTC : sessionZone(call);

/** For a function that fails in ANSI mode where it otherwise gives NULL. */
export const nullableUnlessAnsi = ({ args, settings }: Invocation): boolean =>
  !settings.ansi || args.some((arg) => arg.nullable);

export const outOfRange = (what: string): PiezoError =>
  arithmeticError("ARITHMETIC_OVERFLOW", `The result is outside the range of ${what}.`);

export function checkedDate(days: number): number {
  if (!isInt32(days)) throw outOfRange("a date");
  return days;
}

export function checkedTimestamp(micros: bigint): bigint {
  if (isInt64(micros)) return micros;
  throw arithmeticError("DATETIME_OVERFLOW", "The result is outside the range of a timestamp.");
}

export const fieldOutOfBounds = (problem: string): PiezoError =>
  dateTimeError("DATETIME_FIELD_OUT_OF_BOUNDS.WITHOUT_SUGGESTION", problem, { rangeMessage: problem });
