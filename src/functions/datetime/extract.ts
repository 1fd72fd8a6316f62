import { analysisError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression, Literal } from "../../plan/expression.ts";
import { BYTE, type DataType, DOUBLE, decimalType, INT, STRING } from "../../types/data-type.ts";
import { MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE } from "../../types/time/calendar.ts";
import { DAY_TIME_UNITS } from "../../types/time/interval.ts";
import type { IntervalValue, Value } from "../../types/value.ts";
import type { Declaration, Invocation, Resolver } from "../declaration.ts";
import { expressionText } from "../print.ts";

/** The function that reads each field of a date or timestamp, and the words for that field. */
const WORDS: Readonly<Record<string, string>> = {
  year: "year y years yr yrs",
  $yearofweek: "yearofweek",
  quarter: "quarter qtr",
  month: "month mon mons months",
  weekofyear: "week w weeks",
  day: "day d days",
  dayofweek: "dayofweek dow",
  $dayofweek_iso: "dayofweek_iso dow_iso",
  dayofyear: "doy",
  hour: "hour h hours hr hrs",
  minute: "minute m min mins minutes",
  second: "second s sec seconds secs",
};

const FIELDS = new Map(
  Object.entries(WORDS).flatMap(([field, words]) => words.split(" ").map((word) => [word, field])),
);

const INTERVAL_FIELDS: Readonly<Record<string, { type: DataType; read: (interval: IntervalValue) => Value }>> = {
  year: { type: INT, read: ({ months }) => (months / 12) | 0 },
  month: { type: BYTE, read: ({ months }) => (months % 12) | 0 },
  day: { type: INT, read: ({ days, micros }) => (days + Number(micros / MICROS_PER_DAY)) | 0 },
  hour: { type: BYTE, read: ({ micros }) => Number((micros % MICROS_PER_DAY) / MICROS_PER_HOUR) },
  minute: { type: BYTE, read: ({ micros }) => Number((micros % MICROS_PER_HOUR) / MICROS_PER_MINUTE) },
  second: { type: decimalType(8, 6), read: ({ micros }) => micros % MICROS_PER_MINUTE },
};

const UNITS: readonly string[] = ["year", "month", ...DAY_TIME_UNITS];

function hasField(type: DataType, field: string): boolean {
  const position = UNITS.indexOf(field);
  if (type.kind === "time") return position >= UNITS.indexOf("hour");
  if (type.kind === "interval") return position >= 0;
  if (type.kind !== "yearMonth" && type.kind !== "dayTime") return true;
  return position >= UNITS.indexOf(type.start) && position <= UNITS.indexOf(type.end);
}

function extract({ name, args: [fieldName, source] }: Invocation, resolver: Resolver): Expression {
  const word = resolver.constant(fieldName);
  if (word === null) return literal(DOUBLE, null);
  if (typeof word !== "string") {
    throw analysisError("NON_FOLDABLE_ARGUMENT", `The field that \`${name}\` reads must be a constant string.`, {
      paramName: "`field`",
      paramType: '"STRING"',
    });
  }
  const field = FIELDS.get(word.toLowerCase());
  if (!field || !hasField(source.type, field)) {
    const expr = `"${expressionText(source)}"`;
    throw analysisError("INVALID_EXTRACT_FIELD", `${expr} has no field \`${word}\`.`, { field: `\`${word}\``, expr });
  }
  if (["yearMonth", "dayTime", "interval"].includes(source.type.kind)) {
    return resolver.call("$interval_field", literal(STRING, field), source);
  }
  return resolver.call(field === "second" ? "$exact_second" : field, source);
}

const intervalField = ({ args }: Invocation) => INTERVAL_FIELDS[(args[0] as Literal).value as string];

export const extraction: readonly Declaration[] = [
  {
    kind: "rewrite",
    names: ["extract", "date_part", "datepart"],
    example: [
      "SELECT extract(week FROM date'2021-01-03'), date_part('MINS', timestamp'2021-01-03 17:45:09')",
      "53\t45",
    ],
    parameters: ["any", "any"],
    print: (args, { name }) => `${name}(${args.join(name === "date_part" ? ", " : " FROM ")})`,
    rewrite: extract,
  },
  {
    names: ["$interval_field"],
    example: [
      "SELECT extract(month FROM interval '-2-3' year to month), extract(hour FROM interval 50 hours)",
      "-3\t2",
    ],
    parameters: [{ accepts: STRING, constant: true }, ["dayTime", "yearMonth", "interval"]],
    returns: (call) => intervalField(call).type,
    infallible: true,
    prepare(call) {
      const { read } = intervalField(call);
      const { kind } = call.args[1].type;
      if (kind === "yearMonth") return (_: string, months: number) => read({ months, days: 0, micros: 0n });
      if (kind === "dayTime") return (_: string, micros: bigint) => read({ months: 0, days: 0, micros });
      return (_: string, interval: IntervalValue) => read(interval);
    },
  },
];
