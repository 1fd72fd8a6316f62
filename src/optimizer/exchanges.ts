import { ASCENDING } from "../columns/compare.ts";
import { holdsMap } from "../columns/sorted-maps.ts";
import { SPARK_4_DEFAULTS } from "../config/settings.ts";
import { testsExistence } from "../executor/join/hold.ts";
import { MOST_BUCKETS } from "../executor/threads/exchange.ts";
import { isDeterministic } from "../functions/properties.ts";
import { makeResolver } from "../functions/resolve.ts";
import { newColumn } from "../plan/build.ts";
import { sameExpressions } from "../plan/equality.ts";
import type { AggregateCall, Column, Expression } from "../plan/expression.ts";
import type { Aggregate, Distinct, Exchange, PhysicalPlan } from "../plan/physical.ts";
import { ownExpressions } from "../plan/physical-traverse.ts";
import { BOOLEAN, DOUBLE } from "../types/data-type.ts";
import { projected } from "./build.ts";
import { estimate } from "./estimate.ts";

/** A bucket should have about this many, so that its table stays in the CPU's cache. */
const BUCKET_ROWS = 1 << 17;
const FEWEST_BUCKETS = 16;
const GROUPS_MARGIN = 16;

/** Maps that are equal as keys can differ in their bytes. */
export const suitsExchange = (keys: readonly Expression[]): boolean =>
  keys.length > 0 && !keys.some(({ type }) => holdsMap(type));

/** The half that runs on each morsel of a chain. */
export function dealing(child: PhysicalPlan, keys: readonly Expression[], isNumbered: boolean): Exchange {
  // Groups are hard to guess, and too few buckets cost more than too many.
  const isReduced = child.kind === "partialAggregate" || child.kind === "distinct";
  const rows = Math.min(GROUPS_MARGIN * estimate(child).rows, estimate(isReduced ? child.child : child).rows);
  const wanted = 2 ** Math.ceil(Math.log2(rows / BUCKET_ROWS));
  const count = Math.max(FEWEST_BUCKETS, Math.min(MOST_BUCKETS, wanted));
  const sequence = isNumbered ? [newColumn({ name: "sequence", type: DOUBLE, nullable: true })] : [];
  const bucket = newColumn({ name: "bucket", type: BOOLEAN, nullable: false });
  const output = [...child.output, ...sequence, bucket];
  return { kind: "exchange", partial: true, child, keys, count, numbered: isNumbered || undefined, output };
}

/** The half that holds the rows, and starts a chain. */
export const gathering = (child: PhysicalPlan, { keys, count, numbered, output }: Exchange): Exchange => ({
  kind: "exchange",
  child,
  keys,
  count,
  numbered,
  output: output.slice(0, -1),
});

/** Over a numbered exchange: the same operator, with the number of each group's first row as a last column. */
export function withFirstRows(plan: Aggregate | Distinct): Aggregate | Distinct {
  const sequence = plan.child.output.at(-1) as Column;
  if (plan.kind === "distinct") return { ...plan, output: plan.child.output };
  const first = makeResolver(SPARK_4_DEFAULTS).call("min", sequence) as AggregateCall;
  return { ...plan, aggregates: [...plan.aggregates, first], output: [...plan.output, newColumn(sequence)] };
}

/** Sorts the rows by their last column, and drops it. */
export function inFirstOrder(child: PhysicalPlan): PhysicalPlan {
  const { output } = child;
  const keys = [{ expression: output.at(-1) as Column, ...ASCENDING }];
  const kept = output.slice(0, -1);
  return projected({ kind: "sort", child, keys, global: true, restoresOrder: true, output }, kept, kept);
}

/**
 * Whether the order of an input's rows can show in the result, given whether that of the plan's own can. Ties in a
 * sort, the rounding of sums and the order in files do not count, since Spark leaves those to chance too.
 */
export function showsOrder(plan: PhysicalPlan, input: PhysicalPlan, isShown: boolean): boolean {
  if (!ownExpressions(plan).every(isDeterministic)) return true;
  switch (plan.kind) {
    case "write":
      return false;
    case "sort":
      return !plan.global || plan.imitatesSpark === true;
    case "window":
      return (
        plan.calls[0].orderBy.length === 0 && (isShown || !plan.calls.every((call) => isOrderBlind(call.function)))
      );
    case "aggregate":
    case "partialAggregate":
      return (isShown && plan.groups.length > 0) || !plan.aggregates.every(isOrderBlind);
    case "distinct":
      return isShown || plan.keys.length < plan.output.length;
    case "join":
      return isShown && !(testsExistence(plan) && input === plan.right);
    default:
      return isShown || !PASSES_ORDER_ON.has(plan.kind);
  }
}

const PASSES_ORDER_ON = new Set<PhysicalPlan["kind"]>([
  "project",
  "filter",
  "union",
  "expand",
  "generate",
  "setOperation",
  "shared",
]);

const ORDER_BLIND = /^((try_)?(sum|avg|mean)|count(_if)?|min|max|median|percentile|corr|(stddev|var|covar).*)$/;

const isOrderBlind = (call: Expression): boolean =>
  call.kind === "aggregate" && !call.external && ORDER_BLIND.test(call.name);

/** Whether rows that agree in these keys are in one morsel already, since they come from an exchange by some of them. */
export function isGroupedBy(plan: PhysicalPlan, keys: readonly Expression[]): boolean {
  switch (plan.kind) {
    case "exchange":
      return !plan.partial && plan.keys.every((own) => keys.some((key) => sameExpressions([key], [own])));
    case "window":
      return plan.byBucket === true && isGroupedBy(plan.child, keys);
    case "filter":
      return isGroupedBy(plan.child, keys);
    case "project": {
      const inputs = keys.flatMap((key) =>
        plan.expressions.filter((_, i) => key.kind === "column" && plan.output[i].id === key.id),
      );
      return isGroupedBy(
        plan.child,
        inputs.filter(({ kind }) => kind === "column"),
      );
    }
    default:
      return false;
  }
}
