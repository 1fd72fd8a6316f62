import { analysisError } from "../errors/error.ts";
import { call } from "../optimizer/expressions.ts";
import { literal } from "../plan/build.ts";
import type { Expression } from "../plan/expression.ts";
import { isEventTime } from "../plan/streams.ts";
import { TIMESTAMP } from "../types/data-type.ts";
import { member } from "./plans.ts";

/** What one operator goes by in one micro-batch, in milliseconds since 1970. */
export interface Watermarks {
  /** Rows up to this time are dropped. It is the last micro-batch's `current`. */
  readonly late: number;
  /** State up to this time is complete, and can go. */
  readonly current: number;
}

/** The time of a window is its end. */
export const instantOf = (eventTime: Expression): Expression =>
  eventTime.type.kind === "struct" ? member(eventTime, 1) : eventTime;

export const isUpTo = (eventTime: Expression, milliseconds: number): Expression =>
  call("<=", instantOf(eventTime), literal(TIMESTAMP, BigInt(milliseconds) * 1000n));

/** -1 if none of them is the event time. */
export function positionOfEventTime(values: readonly Expression[]): number {
  const names = new Map(
    values.flatMap((value) => (value.kind === "column" && isEventTime(value) ? [[value.id, value.name]] : [])),
  );
  if (names.size <= 1) return values.findIndex((value) => value.kind === "column" && isEventTime(value));
  const eventTimeCols = [...names.values()].join(", ");
  const message = `A step with state needs one event time, and has ${eventTimeCols}. Drop all but one before it.`;
  throw analysisError("MULTIPLE_EVENT_TIME_COLUMNS", message, { eventTimeCols });
}
