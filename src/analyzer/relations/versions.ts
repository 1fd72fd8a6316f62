import { analysisError, isUserError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Options, Relation, RelationOf } from "../../plan/unresolved.ts";
import type { CallTerm } from "../../plan/unresolved-expression.ts";
import { canCast } from "../../types/cast/rules.ts";
import { isIntegral, TIMESTAMP } from "../../types/data-type.ts";
import { textOf } from "../../types/text.ts";
import type { Context } from "../context.ts";
import { namesOf } from "../terms/names.ts";
import { resolveTerm } from "../terms/resolve.ts";

// SQL's ways to name a Delta table's versions, as the options of a reader.

/** Whether a reader's options ask for an earlier version, or for the changes between two. */
export const namesVersions = (options: Options = new Map()): boolean =>
  [...options].some(
    ([key, value]) => /^(version|timestamp)AsOf$/i.test(key) || /^readChange(Feed|Data)true$/i.test(key + value),
  );

/** Nothing unless it is a constant that can stand for a time. */
function timeText(time: Expression, { resolver }: Context): string | undefined {
  try {
    const value = canCast(time.type, TIMESTAMP, "ansi") ? resolver.constant(resolver.cast(time, TIMESTAMP)) : null;
    return value === undefined || value === null ? undefined : `${textOf(TIMESTAMP, "UTC", "cast")(value)}Z`;
  } catch (error) {
    if (isUserError(error)) return undefined;
    throw error;
  }
}

export function versionOptions({ options = new Map(), timestampAsOf }: RelationOf<"table">, context: Context): Options {
  if (!timestampAsOf) return options;
  const time = resolveTerm(timestampAsOf, namesOf(context));
  const text = timeText(time, context);
  if (text) return new Map([...options, ["timestampAsOf", text]]);
  const expr = `"${expressionText(time)}"`;
  throw analysisError("INVALID_TIME_TRAVEL_TIMESTAMP_EXPR.INPUT", `${expr} is not a constant timestamp.`, { expr });
}

/** What `table_changes(table, start[, end])` reads. A number is a version, and anything else a time. */
export function changesRelation(name: string, { args }: CallTerm, context: Context): Relation {
  if (args.length < 2 || args.length > 3)
    throw analysisError("INCORRECT_NUMBER_OF_ARGUMENTS", `${name} takes a table, a start, and perhaps an end.`);
  const [table, ...bounds] = args.map((arg) => resolveTerm(arg, namesOf(context)));
  const notConstant = (arg: Expression, expected: string): Error =>
    analysisError(
      "DELTA_CDC_NON_CONSTANT_ARGUMENT",
      `In ${name}, "${expressionText(arg)}" must be a constant ${expected}.`,
    );
  const named = context.resolver.constant(table);
  if (typeof named !== "string") throw notConstant(table, "string");
  const options = new Map([["readChangeFeed", "true"]]);
  for (const [i, bound] of bounds.entries()) {
    const isVersion = isIntegral(bound.type);
    const text = isVersion ? context.resolver.constant(bound)?.toString() : timeText(bound, context);
    if (text === undefined) throw notConstant(bound, "version or timestamp");
    options.set(`${i === 0 ? "starting" : "ending"}${isVersion ? "Version" : "Timestamp"}`, text);
  }
  if (name.endsWith("path")) return { kind: "read", format: "delta", paths: [named], options };
  return { kind: "table", name: context.environment.parseColumnName(named), options };
}
