import { dateTimeError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import { DATE, type DataType, LONG, STRING, TIMESTAMP, TIMESTAMP_NTZ } from "../../types/data-type.ts";
import { remembering } from "../../types/recent.ts";
import { MICROS_PER_SECOND } from "../../types/time/calendar.ts";
import { timeFormatter, timestampFormatter, timestampNtzParser, timestampParser } from "../../types/time/pattern.ts";
import type { Accepts, Declaration, Invocation, Resolver, Rewrite, ScalarFunction } from "../declaration.ts";
import { castModeOf, castNode, makeResolver } from "../resolve.ts";
import { coerceTo } from "./overloads.ts";
import { formattingKernel, parsingKernel } from "./pattern-kernels.ts";
import { checkedTimestamp, DEFAULT_PATTERN, type Example, nullableUnlessAnsi, sessionZone } from "./shared.ts";

// Dates and timestamps to and from text.

const READABLE = [STRING, DATE, TIMESTAMP, TIMESTAMP_NTZ] as const satisfies Accepts;

type Reader = (source: string | number | bigint | null, pattern: string | null) => bigint | null;

/** Only text is read by the pattern, so for the rest it may be NULL. A timestamp of either kind keeps its microseconds, as in Spark. */
function microsReader(call: Invocation, target: DataType): Reader {
  const { args, settings } = call;
  if (args[0].type.kind === "date")
    return (days) => (days === null ? null : checkedTimestamp(sessionZone(call).startOfDay(days as number)));
  if (args[0].type.kind !== "string") return (micros) => micros as bigint | null;
  const parserFor = target.kind === "timestampNtz" ? timestampNtzParser : timestampParser;
  const parser = remembering((pattern) => parserFor(pattern, settings));
  return (text, pattern) => {
    if (text === null || pattern === null) return null;
    const micros = parser(pattern)(text as string);
    if (micros !== undefined || !settings.ansi) return micros ?? null;
    const message = `Text '${text}' could not be parsed with the pattern '${pattern}'. Use try_to_timestamp or try_to_date to get NULL.`;
    throw dateTimeError("CANNOT_PARSE_TIMESTAMP", message, { message });
  };
}

const parsing = (name: string, type: DataType, example: Example): ScalarFunction => ({
  names: [name],
  example,
  parameters: [READABLE, STRING],
  returns: type,
  nullable: nullableUnlessAnsi,
  acceptsNulls: true,
  prepare: (call) => microsReader(call, type),
  kernel: (call) => parsingKernel(call, type, microsReader(call, type)),
});

function convert(call: Invocation, type: DataType, resolver: Resolver): Expression {
  const readsNumbers = type.kind === "timestamp" && call.args.length === 1;
  const [source, pattern] = coerceTo([readsNumbers ? [...READABLE, "numeric"] : READABLE, STRING], call, resolver);
  const { settings } = resolver;
  if (!pattern) return castNode(source, type, castModeOf(settings), settings, false);
  const name = type.kind === "timestampNtz" ? "$parse_timestamp_ntz" : "$parse_timestamp";
  return resolver.cast(resolver.call(name, source, pattern), type);
}

/** Without a `type`, the one that TIMESTAMP stands for. The `try_` forms are the others with ANSI mode off. */
const conversion = (name: string, type: DataType | undefined, example: Example): Rewrite => ({
  kind: "rewrite",
  names: [name],
  example,
  parameters: ["any", { accepts: "any", optional: true }],
  rewrite(call, resolver) {
    const target = type ?? { kind: call.settings.timestampType };
    return convert(call, target, name.startsWith("try_") ? makeResolver({ ...call.settings, ansi: false }) : resolver);
  },
});

function secondsReader(call: Invocation): Reader {
  const read = microsReader(call, TIMESTAMP);
  return (source, pattern) => {
    const micros = read(source, pattern);
    return micros === null ? null : micros / MICROS_PER_SECOND;
  };
}

function printer({ args: [{ type }], settings }: Invocation): (value: bigint, pattern: string) => string {
  const formatterFor = type.kind === "time" ? timeFormatter : timestampFormatter;
  const formatter = remembering((pattern) => formatterFor(pattern, settings));
  return type.kind === "long"
    ? (seconds, pattern) => formatter(pattern)(BigInt.asIntN(64, seconds * MICROS_PER_SECOND))
    : (value, pattern) => formatter(pattern)(value);
}

const printing = { prepare: printer, kernel: (call: Invocation) => formattingKernel(call, printer(call)) };

const toSeconds = (name: string, optional: true | undefined, example: Example): ScalarFunction => ({
  names: [name],
  example,
  parameters: [
    { accepts: READABLE, exact: true, optional },
    { accepts: STRING, exact: true, optional: true },
  ],
  coerce: ({ args }, resolver) => [args[0] ?? resolver.call("current_timestamp"), args[1] ?? DEFAULT_PATTERN],
  returns: LONG,
  nullable: nullableUnlessAnsi,
  acceptsNulls: true,
  prepare: secondsReader,
  kernel: (call) => parsingKernel(call, LONG, secondsReader(call)),
});

export const patterns: readonly Declaration[] = [
  parsing("$parse_timestamp", TIMESTAMP, [
    "SELECT to_timestamp('3 Feb 2021 5:06 PM +01', 'd MMM y h:mm a X')",
    "2021-02-03 16:06:00",
  ]),
  parsing("$parse_timestamp_ntz", TIMESTAMP_NTZ, [
    "SELECT to_timestamp_ntz('2021-034', 'yyyy-DDD')",
    "2021-02-03 00:00:00",
  ]),
  conversion("to_date", DATE, [
    "SELECT to_date('2021-02-03 17:00:00'), to_date('03/02/21', 'dd/MM/yy')",
    "2021-02-03\t2021-02-03",
  ]),
  conversion("try_to_date", DATE, [
    "SELECT try_to_date('2021-02-30'), try_to_date('03/02/21', 'dd/MM/yy')",
    "NULL\t2021-02-03",
  ]),
  conversion("to_timestamp", undefined, [
    "SELECT to_timestamp('2021-02-03T17:00:00+02:00'), to_timestamp(90)",
    "2021-02-03 15:00:00\t1970-01-01 00:01:30",
  ]),
  conversion("try_to_timestamp", undefined, [
    "SELECT try_to_timestamp('soon'), try_to_timestamp('2021', 'y')",
    "NULL\t2021-01-01 00:00:00",
  ]),
  conversion("to_timestamp_ltz", TIMESTAMP, [
    "SELECT to_timestamp_ltz('2021-02-03T17:00:00+02:00')",
    "2021-02-03 15:00:00",
  ]),
  conversion("to_timestamp_ntz", TIMESTAMP_NTZ, [
    "SELECT to_timestamp_ntz('2021-02-03T17:00:00+02:00')",
    "2021-02-03 17:00:00",
  ]),
  toSeconds("unix_timestamp", true, ["SELECT unix_timestamp('1970-01-02 00:00:01')", "86401"]),
  toSeconds("to_unix_timestamp", undefined, ["SELECT to_unix_timestamp('1971', 'yyyy')", "31536000"]),
  {
    names: ["date_format"],
    example: ["SELECT date_format('2021-02-03 17:06:00', 'EEEE d MMM yy, h:mm a')", "Wednesday 3 Feb 21, 5:06 PM"],
    parameters: [[TIMESTAMP, "time"], STRING],
    returns: STRING,
    ...printing,
  },
  {
    names: ["from_unixtime"],
    example: ["SELECT from_unixtime(1600000000), from_unixtime(0, 'MMMM y')", "2020-09-13 12:26:40\tJanuary 1970"],
    parameters: [LONG, { accepts: STRING, default: DEFAULT_PATTERN }],
    returns: STRING,
    nullable: true,
    ...printing,
  },
];
