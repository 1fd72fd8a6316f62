import { analysisError } from "../../errors/error.ts";
import { isDeterministic } from "../../functions/properties.ts";
import { newColumn } from "../../plan/build.ts";
import type { AggregateCall, Column } from "../../plan/expression.ts";
import { replaceIn } from "../../plan/traverse.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import type { Context } from "../context.ts";
import { over, type Scope } from "../scope.ts";
import { resolveItem } from "../select/items.ts";
import { supply } from "../supply.ts";
import { namesOf } from "../terms/names.ts";

const invalid = (why: string, message: string) => analysisError(`INVALID_OBSERVED_METRICS.${why}`, message);

export function analyzeObserve(
  { name, metrics: terms, planId }: RelationOf<"observe">,
  input: Scope,
  context: Context,
): Scope {
  if (!name) throw invalid("MISSING_NAME", "Observed metrics need a name.");
  const items = terms.map((term) => resolveItem(term, namesOf(context, input)));
  const aggregates: AggregateCall[] = [];
  const results: Column[] = [];
  const metrics = items.map(({ expression, column }) => {
    const subject = `The metric "${column.name}"`;
    const metric = replaceIn(expression, (node) => {
      if (node.kind === "window") throw invalid("WINDOW_EXPRESSIONS_UNSUPPORTED", `${subject} cannot have a window.`);
      if (node.kind === "column" || (node.kind === "subquery" && node.correlated.length > 0))
        throw invalid("NON_AGGREGATE_FUNC_ARG_IS_ATTRIBUTE", `${subject} can read columns only in aggregates.`);
      if (node.kind !== "aggregate") return undefined;
      if (node.distinct)
        throw invalid("AGGREGATE_EXPRESSION_WITH_DISTINCT_UNSUPPORTED", `${subject} cannot use DISTINCT.`);
      if (node.filter) throw invalid("AGGREGATE_EXPRESSION_WITH_FILTER_UNSUPPORTED", `${subject} cannot use FILTER.`);
      aggregates.push(node);
      return results[results.push(newColumn(node)) - 1];
    });
    if (isDeterministic(metric)) return metric;
    throw invalid("NON_AGGREGATE_FUNC_ARG_IS_NON_DETERMINISTIC", `${subject} can be random only inside an aggregate.`);
  });
  const child = supply(input.plan, aggregates);
  const metricNames = items.map(({ column }) => column.name);
  return over(input, {
    kind: "observe",
    child,
    name,
    planId,
    aggregates,
    results,
    metrics,
    metricNames,
    output: child.output,
  });
}
