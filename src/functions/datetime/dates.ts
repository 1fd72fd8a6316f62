import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { caster } from "../../types/cast/caster.ts";
import { BYTE, DATE, INT, SHORT, STRING } from "../../types/data-type.ts";
import { addMonths, civilDate, DAY_NAMES, daysInMonth, weekday } from "../../types/time/calendar.ts";
import type { Declaration, Invocation, Resolver, ScalarFunction } from "../declaration.ts";
import { argumentAt, mismatch } from "../mismatch.ts";
import { checkedDate, type Example } from "./shared.ts";

/** Outside ANSI mode only a constant string can stand for the number of days. */
function dayCount(call: Invocation, resolver: Resolver): Expression {
  const count = call.args[1];
  if (count.type.kind !== "string") return count;
  if (call.settings.ansi) return resolver.cast(count, INT);
  const text = resolver.constant(count);
  if (text === undefined)
    throw mismatch(call, "UNEXPECTED_INPUT_TYPE", "Argument 2 must be INT, and it is STRING.", {
      ...argumentAt(call, 1),
      requiredType: '"INT"',
    });
  const days = caster(STRING, INT, "try", call.settings.timeZone)(text);
  if (days !== null || text === null) return literal(INT, days);
  throw analysisError("SECOND_FUNCTION_ARGUMENT_NOT_INTEGER", `\`${call.name}\` takes whole days, not '${text}'.`);
}

const dayShift = (names: readonly string[], sign: 1 | -1, example: Example): ScalarFunction => ({
  names,
  example,
  parameters: [DATE, { accepts: [INT, SHORT, BYTE, STRING], exact: true }],
  coerce: (call, resolver) => [call.args[0], dayCount(call, resolver)],
  returns: DATE,
  infallible: true,
  print: (args) => `${names[0]}(${args.join(", ")})`,
  compute: (date: number, days: number) => (date + sign * days) | 0,
});

const WEEKDAYS = new Map(
  DAY_NAMES.flatMap((name, day) => [name.slice(0, 2), name.slice(0, 3), name].map((word) => [word.toUpperCase(), day])),
);

export const dates: readonly Declaration[] = [
  dayShift(["date_add", "dateadd"], 1, ["SELECT date_add('2020-02-28', 2)", "2020-03-01"]),
  dayShift(["date_sub"], -1, ["SELECT date_sub('2020-03-01', 2)", "2020-02-28"]),
  {
    names: ["datediff", "date_diff"],
    example: ["SELECT datediff('2020-02-01', '2020-03-01')", "-29"],
    parameters: [DATE, DATE],
    returns: INT,
    infallible: true,
    compute: (end: number, start: number) => (end - start) | 0,
  },
  {
    names: ["add_months"],
    example: ["SELECT add_months('2020-03-31', -1)", "2020-02-29"],
    parameters: [DATE, INT],
    returns: DATE,
    compute: (date: number, months: number) => checkedDate(addMonths(date, months)),
  },
  {
    names: ["last_day"],
    example: ["SELECT last_day('2020-02-03')", "2020-02-29"],
    parameters: [DATE],
    returns: DATE,
    infallible: true,
    compute(date: number) {
      const { year, month, day } = civilDate(date);
      return (date - day + daysInMonth(year, month)) | 0;
    },
  },
  {
    names: ["next_day"],
    example: ["SELECT next_day('2021-01-03', 'sun'), next_day('2021-01-03', 'TU')", "2021-01-10\t2021-01-05"],
    parameters: [DATE, STRING],
    returns: DATE,
    nullable: true,
    prepare:
      ({ settings }) =>
      (date: number, name: string) => {
        const wanted = WEEKDAYS.get(name.toUpperCase());
        if (wanted !== undefined) return (date + 7 - weekday(date - wanted)) | 0;
        if (!settings.ansi) return null;
        const message = `'${name}' is not a day of the week. Write it as MO, MON or MONDAY.`;
        throw illegalArgumentError("ILLEGAL_DAY_OF_WEEK", message, { string: name });
      },
  },
];
