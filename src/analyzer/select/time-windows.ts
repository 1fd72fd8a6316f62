import { isDeepStrictEqual } from "node:util";
import { analysisError } from "../../errors/error.ts";
import type { Resolver } from "../../functions/declaration.ts";
import { findFunction } from "../../functions/registry.ts";
import { SESSION_WINDOW_KEY, TIME_WINDOW_KEY } from "../../functions/time-windows.ts";
import { filter, literal, newColumn, project } from "../../plan/build.ts";
import type { AggregateCall, Call, Column, Expression, Frame, WindowCall } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { DELAY_KEY, delayOf, isStreaming } from "../../plan/streams.ts";
import type { Grouping } from "../../plan/unresolved.ts";
import { type CallTerm, partsOf, type Term } from "../../plan/unresolved-expression.ts";
import { field, INT, STRING, type StructType } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { generate } from "../relations/generators.ts";
import { extend, over, type Scope } from "../scope.ts";
import { supply } from "../supply.ts";
import { namesOf } from "../terms/names.ts";
import { resolveList } from "../terms/resolve.ts";
import { Computation } from "./computation.ts";
import type { Entry } from "./items.ts";

// `window(...)` and `session_window(...)` change the rows, so they are computed before the rest of their clause.

export const isTimeWindow = (term: CallTerm): boolean => /^(session_)?window$/i.test(term.name);

const timeWindowsIn = (term: Term): CallTerm[] =>
  term.kind === "call" && isTimeWindow(term) ? [term] : partsOf(term).flatMap(timeWindowsIn);

export const hasTimeWindow = (term: Term): boolean => timeWindowsIn(term).length > 0;

/** Spark computes `window_time` below the aggregate, where it is a column like any other. */
function hasBareWindowTime(term: Term): boolean {
  if (term.kind !== "call") return partsOf(term).some(hasBareWindowTime);
  const name = term.name.toLowerCase();
  return name === "window_time" || (findFunction(name)?.kind !== "aggregate" && term.args.some(hasBareWindowTime));
}

export function withTimeWindow(
  entries: readonly Entry[],
  grouping: Grouping | undefined,
  source: Scope,
  context: Context,
): { input: Scope; timeWindow?: Column } {
  const keys = grouping && grouping.kind !== "all" ? grouping.keys : [];
  const [call, ...others] = [...entries.filter((entry) => "kind" in entry), ...keys].flatMap(timeWindowsIn);
  if (!call) return { input: source };
  if (others.some((other) => !isDeepStrictEqual(other, call))) {
    throw analysisError(
      "_LEGACY_ERROR_TEMP_1039",
      "One select can have only one time window, as several would multiply its rows.",
    );
  }
  if (
    grouping &&
    grouping.kind !== "all" &&
    entries.some((entry) => "kind" in entry && hasBareWindowTime(entry)) &&
    !keys.some(hasBareWindowTime)
  ) {
    throw analysisError(
      "MISSING_AGGREGATION",
      "window_time is neither grouped by nor aggregated. Compute it in a later step.",
    );
  }
  const names = namesOf(context, source);
  const args = resolveList(call.args, names);
  const { plan, column } =
    call.name.toLowerCase() === "window"
      ? fixedWindows(args, source, context)
      : !keys.some((key) => key.kind === "call" && isTimeWindow(key)) || isStreaming(source.plan)
        ? spans(args, source, context)
        : sessions(
            args,
            resolveList(
              keys.filter((key) => !hasTimeWindow(key)),
              names,
            ),
            source,
            context,
          );
  const input = over(source, plan);
  // The window can be called by name, and then wins over an earlier one.
  const visible = source.visible.filter((binding) => binding.column.name !== column.name);
  return {
    input: {
      ...input,
      visible: grouping ? visible : source.visible,
      hidden: [...input.hidden, { column, qualifier: [] }],
    },
    timeWindow: column,
  };
}

/** A window over a stream's event time is itself the event time. */
const markOf = (key: string, time: Expression): string => JSON.stringify({ [key]: true, [DELAY_KEY]: delayOf(time) });

function fixedWindows(args: readonly Expression[], { plan }: Scope, { resolver }: Context) {
  const generator = resolver.call("$time_windows", ...args) as Call;
  const column = newColumn({ ...(generator.type as StructType).fields[0], metadata: markOf(TIME_WINDOW_KEY, args[0]) });
  return { plan: generate(plan, generator, [column]), column };
}

/** Sessions are merged only where they are a key themselves, and a stream does it later. Here each row has its own. */
function spans(args: readonly Expression[], { plan }: Scope, { resolver: { call } }: Context) {
  const span = call("$session_span", ...args);
  const [start, end] = [0, 1].map((i) => call("$field", span, literal(INT, i)));
  const rows = filter(supply(plan, args), call(">", end, start));
  const column = newColumn({
    ...field("session_window", span.type, false),
    metadata: markOf(SESSION_WINDOW_KEY, args[0]),
  });
  return { plan: project(rows, [...rows.output, span], [...rows.output, column]), column };
}

const sessions = (args: readonly Expression[], keys: readonly Expression[], { plan }: Scope, { resolver }: Context) =>
  mergedSessions(supply(plan, [...args, ...keys]), resolver.call("$session_span", ...args), keys, resolver);

/** Adds each row's session. One goes on for as long as each row's span starts before all earlier ones have ended. */
export function mergedSessions(rows: Plan, span: Expression, keys: readonly Expression[], { call }: Resolver) {
  const [start, end] = ["start", "end"].map((name, i) => ({
    name,
    expression: call("$field", span, literal(INT, i)),
  }));
  const spanned = extend(rows, [start, end]);
  const [from, to] = spanned.columns;
  const inOrder = [{ expression: from, descending: false, nullsFirst: true }];
  const windowed = (
    name: string,
    value: Expression,
    partitionBy: readonly Expression[],
    upper: Frame["upper"],
  ): WindowCall => {
    const aggregate = call(name, value) as AggregateCall;
    const frame: Frame = { unit: "rows", lower: { kind: "unbounded" }, upper };
    return {
      kind: "window",
      function: aggregate,
      partitionBy,
      orderBy: inOrder,
      frame,
      type: aggregate.type,
      nullable: true,
    };
  };
  const goesOn = call("<=", from, windowed("max", to, keys, { kind: "rows", offset: -1 }));
  const session = windowed("sum", call("if", goesOn, literal(INT, 0), literal(INT, 1)), keys, { kind: "current" });
  const edge = (name: string, value: Expression) => windowed(name, value, [...keys, session], { kind: "unbounded" });
  const computation = new Computation(filter(spanned.plan, call(">", to, from)));
  const struct = call(
    "named_struct",
    literal(STRING, "start"),
    edge("min", from),
    literal(STRING, "end"),
    edge("max", to),
  );
  const [expression] = computation.prepare([struct]);
  const column = newColumn({
    ...field("session_window", struct.type, false),
    metadata: markOf(SESSION_WINDOW_KEY, span),
  });
  const { output } = computation.plan;
  return { plan: project(computation.plan, [...output, expression], [...output, column]), column };
}
