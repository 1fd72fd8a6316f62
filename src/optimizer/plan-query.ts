import { type Settings, SPARK_4_DEFAULTS } from "../config/settings.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import type { Plan } from "../plan/resolved.ts";
import { checkCrossJoins } from "./check-cross-joins.ts";
import { chooseAlgorithms } from "./choose-algorithms.ts";
import { withCollationKeys } from "./collation-keys.ts";
import { hoistExternal } from "./hoist.ts";
import { type Caches, lower } from "./lower.ts";
import { parallelize } from "./parallelize.ts";
import { withNullTests } from "./python/fewer-rows.ts";
import { aggregateBelowJoins } from "./rewrites/aggregate-below-joins.ts";
import { cascadeGroupingSets } from "./rewrites/cascade-grouping-sets.ts";
import { deferFailures } from "./rewrites/defer-failures.ts";
import { separateDistinct } from "./rewrites/distinct-aggregates.ts";
import { dropSorts } from "./rewrites/drop-sorts.ts";
import { findLeadersFirst } from "./rewrites/find-leaders-first.ts";
import { limitRanks } from "./rewrites/limit-ranks.ts";
import { mergeAggregates } from "./rewrites/merge-aggregates.ts";
import { mergeProjections } from "./rewrites/merge-projections.ts";
import { orderJoins } from "./rewrites/order-joins.ts";
import { pruneColumns } from "./rewrites/prune-columns.ts";
import { pruneFiles } from "./rewrites/prune-files.ts";
import { pushFilters } from "./rewrites/push-filters.ts";
import { pushPredicates } from "./rewrites/push-predicates.ts";
import { pushSemiJoins } from "./rewrites/push-semi-joins.ts";
import { shareExpressions } from "./rewrites/share-expressions.ts";
import { splitAggregates } from "./rewrites/split-aggregates.ts";
import { thinSemiJoins } from "./rewrites/thin-semi-joins.ts";
import { withWholeSides } from "./rewrites/whole-sides.ts";
import { shareSubplans } from "./share-subplans.ts";
import { inShuffleOrder } from "./shuffle-order.ts";
import { markUnseenOrder } from "./unseen-order.ts";

export interface PlanOptions {
  readonly settings?: Settings;
  /** The cached frames that have been computed, whose own plans then cost nothing. */
  readonly caches?: Caches;
  /** Overrides the setting. */
  readonly optimize?: boolean;
  /** Give small results in the order in which Spark's shuffles leave them. */
  readonly shuffleOrder?: boolean;
}

/** In this order: joins are ordered once conditions have reached them, and columns are dropped once nothing moves. */
const REWRITES = [
  pushSemiJoins,
  orderJoins,
  splitAggregates,
  separateDistinct,
  dropSorts,
  pushPredicates,
  pruneColumns,
  withWholeSides,
  deferFailures,
  mergeProjections,
  shareExpressions,
];

/** These decide which errors a query raises, pruning which records of a file are malformed, and pushing who compares strings. */
const ESSENTIAL_REWRITES = [dropSorts, pushPredicates, pruneColumns, withWholeSides, deferFailures];

/** These add nodes that the others do not know. */
const LAST_REWRITES = [
  mergeAggregates,
  shareSubplans,
  thinSemiJoins,
  findLeadersFirst,
  limitRanks,
  aggregateBelowJoins,
  cascadeGroupingSets,
  markUnseenOrder,
];

export function planQuery(
  plan: Plan,
  { settings = SPARK_4_DEFAULTS, caches, shuffleOrder, optimize = settings.optimizes }: PlanOptions = {},
): PhysicalPlan {
  const { plan: lowered, externalWaits } = lower(withCollationKeys(plan, settings), settings, caches);
  const first = externalWaits ? [withNullTests, pushFilters, hoistExternal] : optimize ? [pushFilters] : [];
  const rewrites = [...first, ...(optimize ? REWRITES : ESSENTIAL_REWRITES)];
  const rewritten = rewrites.reduce((current, rewrite) => rewrite(current), lowered);
  if (!settings.crossJoinEnabled) checkCrossJoins(rewritten);
  const chosen = chooseAlgorithms(pruneFiles(rewritten));
  const planned = shuffleOrder ? inShuffleOrder(chosen, settings) : chosen;
  return parallelize(optimize ? LAST_REWRITES.reduce((current, rewrite) => rewrite(current), planned) : planned);
}
