import { limitExceeded } from "../../config/limits.ts";
import { illegalArgumentError } from "../../errors/error.ts";
import { allowAnother } from "../../guard/sizes.ts";
import type { Expression } from "../../plan/expression.ts";
import { isDateOrTimestamp } from "../../types/cast/rules.ts";
import { widerType } from "../../types/coercion.ts";
import { arrayType, isIntegral } from "../../types/data-type.ts";
import { addMonths, dateOfMicros, MICROS_PER_DAY, midnightOf } from "../../types/time/calendar.ts";
import { UTC, type Zone, zoneOf } from "../../types/time/zone.ts";
import type { IntervalValue } from "../../types/value.ts";
import type { Declaration, Implementation, Invocation, Resolver } from "../declaration.ts";
import { checkArraySize, wrongTypes } from "./checks.ts";

const STEP_KINDS = ["interval", "yearMonth", "dayTime"];

function coerce(call: Invocation, resolver: Resolver): readonly Expression[] {
  const step = call.args.at(2);
  const byInterval = step !== undefined && STEP_KINDS.includes(step.type.kind);
  const alike = byInterval ? call.args.slice(0, 2) : call.args;
  const type = widerType(
    alike.map((arg) => arg.type),
    call.settings,
  );
  if (!type || !(isIntegral(type) ? !byInterval : isDateOrTimestamp(type) && alike.length === 2)) {
    throw wrongTypes(call, "SEQUENCE_WRONG_INPUT_TYPES", "integers, or two dates or timestamps and an interval");
  }
  return call.args.map((arg, i) => (i < alike.length ? resolver.cast(arg, type) : arg));
}

function countSteps(start: bigint, stop: bigint, step: bigint): number {
  if (start === stop) return 1;
  if (step === 0n || step > 0n !== start < stop) {
    throw illegalArgumentError(
      "_LEGACY_ERROR_TEMP_3243",
      `Illegal sequence boundaries: ${start} to ${stop} by ${step}`,
    );
  }
  const count = Number((stop - start) / step) + 1;
  checkArraySize(count, "sequence", "PARAMETER");
  return count;
}

function integers(start: bigint, stop: bigint, step = start <= stop ? 1n : -1n): bigint[] {
  return Array.from({ length: countSteps(start, stop, step) }, (_, i) => start + BigInt(i) * step);
}

function smallIntegers(start: number, stop: number, step = start <= stop ? 1 : -1): number[] {
  return Array.from({ length: countSteps(BigInt(start), BigInt(stop), BigInt(step)) }, (_, i) => start + i * step);
}

type Step = IntervalValue | number | bigint | undefined;

function intervalOf(step: Step, ascending: boolean): IntervalValue {
  if (step === undefined) return { months: 0, days: ascending ? 1 : -1, micros: 0n };
  if (typeof step === "number") return { months: step, days: 0, micros: 0n };
  return typeof step === "bigint"
    ? { months: 0, days: Number(step / MICROS_PER_DAY), micros: step % MICROS_PER_DAY }
    : step;
}

const SHORTEST_MONTH_DAYS = 28;

/** The calendar repeats after 400 years. */
const CYCLE_MONTHS = 4800;

/** Each element is counted from the start, so that a month's end is not lost on the way. */
function instants(start: bigint, stop: bigint, { months, days, micros }: IntervalValue, zone: Zone): bigint[] {
  if (months === 0 && days === 0) return integers(start, stop, micros);
  const roughStep = midnightOf(months * SHORTEST_MONTH_DAYS + days) + micros;
  countSteps(start, stop, roughStep);
  if (roughStep === 0n) return [start];
  const local = zone.toLocal(start);
  const date = dateOfMicros(local);
  const result: bigint[] = [];
  for (let i = 1, next = start; roughStep > 0n ? next <= stop : next >= stop; i++) {
    allowAnother(result.push(next));
    // Real months are longer than the rough step's, so the steps may lead away from the end.
    if (months !== 0 && i === CYCLE_MONTHS + 1 && (roughStep > 0n ? next <= start : next >= start)) {
      throw limitExceeded("maxValueBytes");
    }
    next = zone.toInstant(local + midnightOf(addMonths(date, months * i) + days * i - date)) + micros * BigInt(i);
  }
  return result;
}

function dates(start: number, stop: number, step: IntervalValue, zone: Zone): number[] {
  if (step.months === 0 && step.days === 0) {
    throw illegalArgumentError("_LEGACY_ERROR_TEMP_3242", "A sequence of dates needs a step of at least a day.");
  }
  if (step.months === 0 && step.micros === 0n) return smallIntegers(start, stop, step.days);
  const [first, last] = [start, stop].map((date) => zone.toInstant(midnightOf(date)));
  return instants(first, last, step, zone).map((instant) => dateOfMicros(zone.toLocal(instant)));
}

function prepare({ args, settings }: Invocation): Implementation {
  const { type } = args[0];
  if (isIntegral(type)) return type.kind === "long" ? integers : smallIntegers;
  const zone = type.kind === "timestampNtz" ? UTC : zoneOf(settings.timeZone);
  return type.kind === "date"
    ? (start: number, stop: number, step: Step) => dates(start, stop, intervalOf(step, start <= stop), zone)
    : (start: bigint, stop: bigint, step: Step) => instants(start, stop, intervalOf(step, start <= stop), zone);
}

export const sequence: Declaration = {
  names: ["sequence"],
  example: [
    "SELECT sequence(3, 1), sequence(DATE '2020-01-31', DATE '2020-03-01', INTERVAL 1 MONTH)",
    "[3, 2, 1]\t[2020-01-31, 2020-02-29]",
  ],
  parameters: ["any", "any", { accepts: "any", optional: true }],
  coerce,
  returns: ({ args }) => arrayType(args[0].type, false),
  prepare,
};
