import { analysisError, isUserError } from "../errors/error.ts";
import { literal } from "../plan/build.ts";
import type { Expression, Literal } from "../plan/expression.ts";
import {
  DAY_TIME,
  type DataType,
  field,
  INT,
  INTERVAL,
  LONG,
  STRING,
  structType,
  TIMESTAMP,
} from "../types/data-type.ts";
import { readCalendarInterval } from "../types/time/calendar-interval.ts";
import type { IntervalValue } from "../types/value.ts";
import type { Declaration, Invocation, Parameter } from "./declaration.ts";
import { mismatch } from "./mismatch.ts";
import { expressionText } from "./print.ts";
import { timeWindowKernel } from "./time-window-kernel.ts";

// The pieces from which the analyzer builds `window` and `session_window`.

/** The metadata by which `window_time` knows a time window. */
export const TIME_WINDOW_KEY = "spark.timeWindow";
export const SESSION_WINDOW_KEY = "spark.sessionWindow";

const MICROS_A_DAY = 86_400_000_000n;

const spanType = (time: DataType) => structType([field("start", time), field("end", time)]);
const isMarked = (arg: Expression, key: string): boolean =>
  arg.kind === "column" && arg.metadata !== undefined && JSON.parse(arg.metadata)[key] === true;
export const isSessionWindow = (arg: Expression): boolean => isMarked(arg, SESSION_WINDOW_KEY);
export const isWindowColumn = (arg: Expression): boolean => isMarked(arg, TIME_WINDOW_KEY) || isSessionWindow(arg);

const TIME: Parameter = ["anyTimestamp", TIMESTAMP, "struct"];

function micros(duration: Expression): bigint {
  const text = `"${expressionText(duration)}"`;
  if (duration.kind !== "literal" || duration.value === null) {
    throw analysisError("_LEGACY_ERROR_TEMP_1201", `The duration ${text} of a window must be a literal.`);
  }
  if (typeof duration.value !== "string") return BigInt(duration.value as number | bigint);
  const { months, days, micros } = intervalOf(duration.value);
  if (months)
    throw analysisError("_LEGACY_ERROR_TEMP_3231", `The duration ${text} of a window cannot be in months or years.`);
  return BigInt(days) * MICROS_A_DAY + micros;
}

export function intervalOf(text: string): IntervalValue {
  try {
    return readCalendarInterval(text);
  } catch (error) {
    throw isUserError(error)
      ? analysisError("CANNOT_PARSE_INTERVAL", `'${text}' is no duration. ${error.message}`)
      : error;
  }
}

function durations(call: Invocation): bigint[] {
  const [size, slide = size, start = 0n] = call.args.slice(1).map(micros);
  if (size <= 0n || slide <= 0n)
    throw mismatch(call, "VALUE_OUT_OF_RANGE", "A window's size and slide must be positive.");
  if (slide > size || start >= slide || -start >= slide) {
    throw mismatch(
      call,
      "PARAMETER_CONSTRAINT_VIOLATION",
      "A window's slide cannot exceed its size, and its start must be less than its slide.",
    );
  }
  return [size, slide, start];
}

export const timeWindowFunctions: readonly Declaration[] = [
  {
    kind: "generator",
    names: ["$time_windows"],
    example: [
      "SELECT window(timestamp'2020-01-01 00:07:00', '10 minutes', '5 minutes').start",
      "2020-01-01 00:05:00\n2020-01-01 00:00:00",
    ],
    parameters: [TIME, "any", { accepts: "any", optional: true }, { accepts: "any", optional: true }],
    coerce: (call, resolver) => {
      const [time] = call.args;
      const instant = time.type.kind === "struct" ? resolver.call("window_time", time) : time;
      return [instant, ...durations(call).map((duration) => literal(LONG, duration))];
    },
    columns: ({ args }) => {
      const [size, slide] = args.slice(1).map((arg) => (arg as Literal).value);
      return [field("window", spanType(args[0].type), size !== slide)];
    },
    prepare: () =>
      function* (time: bigint | null, size: bigint, slide: bigint, offset: bigint) {
        if (time === null) return;
        const latest = time - ((((time - offset) % slide) + slide) % slide);
        for (let start = latest; start + size > time; start -= slide) yield [[start, start + size]];
      },
    kernel: ({ args }) => {
      const [size, slide, offset] = args.slice(1).map((arg) => (arg as Literal).value as bigint);
      return timeWindowKernel(size, slide, offset);
    },
  },
  {
    kind: "rewrite",
    names: ["$session_span"],
    example: [
      "SELECT session_window(t, '5 minutes').end FROM VALUES timestamp'2020-01-01' AS v(t) GROUP BY session_window(t, '5 minutes')",
      "2020-01-01 00:05:00",
    ],
    parameters: [TIME, [INTERVAL, "dayTime", STRING]],
    rewrite: ({ args: [time, written] }, { call, cast }) => {
      const gap = written.type.kind === "string" ? cast(written, INTERVAL) : written;
      const start = time.type.kind === "struct" ? call("window_time", time) : time;
      return call(
        "named_struct",
        literal(STRING, "start"),
        start,
        literal(STRING, "end"),
        cast(call("+", start, gap), start.type),
      );
    },
  },
  {
    kind: "rewrite",
    names: ["window_time"],
    example: [
      "SELECT window_time(window) FROM (SELECT window(timestamp'2020-01-01 00:07:00', '10 minutes'))",
      "2020-01-01 00:09:59.999999",
    ],
    parameters: ["struct"],
    rewrite: ({ args: [window] }, { call }) => {
      if (isWindowColumn(window)) return call("-", call("$field", window, literal(INT, 1)), literal(DAY_TIME, 1n));
      throw analysisError(
        "_LEGACY_ERROR_TEMP_3101",
        `"${expressionText(window)}" is not the result of \`window\` or \`session_window\`.`,
      );
    },
  },
];
