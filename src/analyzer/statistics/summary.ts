import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import type { Expression } from "../../plan/expression.ts";
import { callTerm, literalTerm, resolvedTerm, type Term } from "../../plan/unresolved-expression.ts";
import { type DataType, DOUBLE, INT, isNumeric, STRING } from "../../types/data-type.ts";
import { parseJavaDouble } from "../../types/float.ts";
import { type Context, fold } from "../context.ts";
import { unresolvedColumn } from "../names/errors.ts";
import { columnNamed } from "../names/lookup.ts";
import { columnsOf, type Scope } from "../scope.ts";
import { aggregate, badArgument, castTerm, select, textTerm } from "./steps.ts";

const DESCRIBED = ["count", "mean", "stddev", "min", "max"];
const SUMMARIZED = ["count", "mean", "stddev", "min", "25%", "50%", "75%", "max"];

type Statistic = (values: Term, numbers: Term, type: DataType) => Term;

const STATISTICS = new Map<string, Statistic>([
  ["count", (values) => callTerm("count", values)],
  ["count_distinct", (values) => ({ ...callTerm("count", values), distinct: true })],
  ["approx_count_distinct", (values) => callTerm("approx_count_distinct", values)],
  ["mean", (_, numbers) => callTerm("avg", numbers)],
  ["stddev", (_, numbers) => callTerm("stddev", numbers)],
  ["min", (values) => callTerm("min", values)],
  ["max", (values) => callTerm("max", values)],
]);

function statisticsNamed(names: readonly string[]): Statistic[] {
  const fractions: Term[] = [];
  return names.map((name): Statistic => {
    const known = STATISTICS.get(name.toLowerCase());
    if (known) return known;
    const position = literalTerm(INT, fractions.push(literalTerm(DOUBLE, fractionNamed(name))) - 1);
    // One summary of a column serves all its percentiles.
    return (_, numbers, type) => {
      const value = callTerm("get", callTerm("approx_percentile", numbers, callTerm("array", ...fractions)), position);
      return type.kind === "decimal" ? withDigitsOfDouble(value) : value;
    };
  });
}

/** Spark finds a decimal's percentile as a double, and prints that one's digits without an exponent. */
function withDigitsOfDouble(decimal: Term): Term {
  const asDouble = castTerm(castTerm(decimal, DOUBLE), STRING);
  const trimmed = callTerm(
    "regexp_replace",
    castTerm(decimal, STRING),
    textTerm("\\.0+$|(\\.\\d*?)0+$"),
    textTerm("$1"),
  );
  return callTerm("if", callTerm("contains", asDouble, textTerm("E")), trimmed, asDouble);
}

function fractionNamed(name: string): number {
  const percent = name.endsWith("%") ? parseJavaDouble(name.slice(0, -1)) : undefined;
  if (percent === undefined) {
    const message = `'${name}' is not a statistic. Use ${[...STATISTICS.keys()].join(", ")} or a percentile such as 75%.`;
    throw illegalArgumentError("UNRECOGNIZED_STATISTIC", message, { stats: `'${name}'` });
  }
  if (!(percent >= 0 && percent <= 100)) throw badArgument(`A percentile is from 0% to 100%, and not ${name}.`);
  return percent / 100;
}

/** One row a statistic and one column for each number or string, with every cell as text. */
function table(input: Scope, chosen: readonly Expression[], names: readonly string[], context: Context): Scope {
  const columns = chosen.filter(({ type }) => isNumeric(type) || type.kind === "string");
  const cells = statisticsNamed(names).flatMap((statistic) =>
    columns.map((column) => {
      const values = resolvedTerm(column);
      const numbers: Term = isNumeric(column.type)
        ? values
        : { kind: "cast", child: values, type: DOUBLE, mode: "try" };
      return castTerm(statistic(values, numbers, column.type), STRING);
    }),
  );
  // The count makes this one row even when there are no cells.
  const totals = aggregate(input, [], [...cells, callTerm("count", literalTerm(INT, 1))], context);
  const found = columnsOf(totals).map(resolvedTerm);
  const rows = names.flatMap((name, i) => [
    textTerm(name),
    ...found.slice(i * columns.length, (i + 1) * columns.length),
  ]);
  const stacked = callTerm("stack", literalTerm(INT, names.length), ...rows);
  const headings = columns.map((column) => column.alias ?? expressionText(column));
  const folded = headings.map((heading) => fold(heading, context));
  const repeated = headings.find((_, i) => folded.indexOf(folded[i]) < i);
  if (repeated) throw analysisError("AMBIGUOUS_REFERENCE", `Several columns are named \`${repeated}\`. Rename one.`);
  // Spark reads its own headings back as names, in which a dot means a field.
  const dotted = headings.find((heading) => heading.includes("."));
  if (dotted) throw unresolvedColumn(dotted.split("."), input.visible);
  return select(totals, [{ kind: "alias", child: stacked, names: ["summary", ...headings] }], context);
}

export function describe(names: readonly string[], input: Scope, context: Context): Scope {
  const chosen = names.length ? names.map((name) => columnNamed(name, input, context)) : columnsOf(input);
  return table(input, chosen, DESCRIBED, context);
}

export const summary = (statistics: readonly string[], input: Scope, context: Context): Scope =>
  table(input, columnsOf(input), statistics.length ? statistics : SUMMARIZED, context);
