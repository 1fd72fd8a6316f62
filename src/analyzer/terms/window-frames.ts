import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { mismatch } from "../../functions/resolve.ts";
import { literal } from "../../plan/build.ts";
import type { AggregateCall, Expression, Frame, FrameBound, SortKey } from "../../plan/expression.ts";
import type { BoundTerm, WindowSpec } from "../../plan/unresolved-expression.ts";
import { canCast } from "../../types/cast/rules.ts";
import { comparator } from "../../types/compare.ts";
import { type DataType, INT, isNumeric } from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import { sqlName } from "../../types/names.ts";
import type { Value } from "../../types/value.ts";
import type { Names } from "./names.ts";
import { resolveTerm } from "./resolve.ts";

/** A frame, and how it prints in a column's name. */
export interface DescribedFrame {
  readonly frame: Frame;
  readonly text: string;
}

interface Edge {
  readonly bound: FrameBound;
  readonly text: string;
  /** The signed distance from the current row, where the edge has one. */
  readonly offset?: { readonly type: DataType; readonly value: Value };
}

const START: Edge = { bound: { kind: "unbounded" }, text: "UNBOUNDED PRECEDING" };
const END: Edge = { bound: { kind: "unbounded" }, text: "UNBOUNDED FOLLOWING" };
const CURRENT: Edge = { bound: { kind: "current" }, text: "CURRENT ROW" };

const between = (unit: Frame["unit"], lower: Edge, upper: Edge): DescribedFrame => ({
  frame: { unit, lower: lower.bound, upper: upper.bound },
  text: `${unit.toUpperCase()} BETWEEN ${lower.text} AND ${upper.text}`,
});

export const RUNNING_ROWS = between("rows", START, CURRENT);

const invalid = (subCondition: string, message: string) =>
  mismatch({ name: "window frame", args: [] }, subCondition, message);

export function resolveFrame(spec: WindowSpec["frame"], orderBy: readonly SortKey[], names: Names): DescribedFrame {
  if (!spec) return orderBy.length ? between("range", START, CURRENT) : between("rows", START, END);
  const [lower, upper] = [spec.lower, spec.upper].map((bound) => resolveEdge(bound, spec.unit, orderBy, names));
  if (lower === END || upper === START) {
    throw invalid("SPECIFIED_WINDOW_FRAME_INVALID_BOUND", `A frame cannot run from ${lower.text} to ${upper.text}.`);
  }
  if (lower.offset && upper.offset) {
    const { type } = lower.offset;
    if (!sameType(type, upper.offset.type))
      throw invalid("SPECIFIED_WINDOW_FRAME_DIFF_TYPES", "Its edges differ in type.");
    if (type.kind !== "interval" && comparator(type)(lower.offset.value, upper.offset.value) > 0) {
      throw invalid("SPECIFIED_WINDOW_FRAME_WRONG_COMPARISON", "The frame ends before it starts.");
    }
  }
  if (spec.unit === "range" && !orderBy.length && !(lower === START && upper === END)) throw unordered();
  return between(spec.unit, lower, upper);
}

const unordered = () => invalid("RANGE_FRAME_WITHOUT_ORDER", "A RANGE frame needs an ORDER BY.");

function resolveEdge(term: BoundTerm, unit: Frame["unit"], orderBy: readonly SortKey[], names: Names): Edge {
  if (!("offset" in term)) return term.kind === "current" ? CURRENT : term.kind === "unboundedPreceding" ? START : END;
  const { resolver } = names.context;
  const written = resolveTerm(term.offset, names);
  if (resolver.constant(written) === undefined) {
    throw analysisError(
      "INVALID_SQL_SYNTAX.INVALID_WINDOW_FRAME_BOUND",
      "The edge of a window frame must be a constant.",
    );
  }
  const keyType = orderBy.length === 1 ? orderBy[0].expression.type : undefined;
  const isDatetime = keyType && ["date", "timestamp", "timestampNtz"].includes(keyType.kind);
  const converts =
    unit === "range" &&
    keyType &&
    !isDatetime &&
    canCast(written.type, keyType, names.context.settings.ansi ? "ansi" : "legacy");
  const usable =
    unit === "rows"
      ? written.type.kind === "int"
      : isNumeric(converts ? keyType : written.type) || isInterval(written.type);
  if (!usable)
    throw invalid(
      "SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE",
      `An edge of this frame cannot be ${sqlName(converts ? keyType : written.type)}.`,
    );
  const signed = term.kind === "preceding" ? resolver.call("$minus", written) : written;
  const distance = converts ? resolver.cast(signed, keyType) : signed;
  const offset = { type: distance.type, value: resolver.constant(distance) ?? null };
  const text = `${expressionText(written)} ${term.kind.toUpperCase()}`;
  const shown =
    term.kind === "preceding" && converts && distance !== signed ? `${expressionText(signed)} FOLLOWING` : text;
  if (unit === "rows") return { bound: { kind: "rows", offset: offset.value as number }, text, offset };
  return {
    bound: { kind: "value", edge: rangeEdge(orderBy, literal(offset.type, offset.value), names) },
    text: shown,
    offset,
  };
}

const isInterval = ({ kind }: DataType) => kind === "yearMonth" || kind === "dayTime" || kind === "interval";

function rangeEdge(orderBy: readonly SortKey[], distance: Expression, { context: { resolver } }: Names): Expression {
  if (!orderBy.length) throw unordered();
  if (orderBy.length > 1)
    throw invalid("RANGE_FRAME_MULTI_ORDER", "A RANGE frame with an offset needs exactly one sort key.");
  const [{ expression: key, descending }] = orderBy;
  if (!measures(distance.type, key.type)) {
    throw invalid(
      "RANGE_FRAME_INVALID_TYPE",
      `${sqlName(distance.type)} is no distance between ${sqlName(key.type)} keys.`,
    );
  }
  return resolver.cast(resolver.call(descending ? "-" : "+", key, distance), key.type);
}

function measures(distance: DataType, key: DataType): boolean {
  if (key.kind === "date")
    return (
      distance.kind === "int" ||
      distance.kind === "yearMonth" ||
      (distance.kind === "dayTime" && distance.end === "day")
    );
  if (key.kind === "timestamp" || key.kind === "timestampNtz") return isInterval(distance);
  return sameType(distance, key);
}

/** The one-row frame of `lag` and `lead`. */
export function offsetFrame(call: AggregateCall, { context: { resolver } }: Names): DescribedFrame {
  const distance = Number(resolver.constant(call.args[1] ?? literal(INT, 1)));
  const offset = call.name === "lag" ? -distance : distance;
  const edge: Edge = { bound: { kind: "rows", offset }, text: `${offset} FOLLOWING` };
  return between("rows", edge, edge);
}
