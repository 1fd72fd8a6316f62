import { type Settings, SPARK_4_DEFAULTS } from "../config/settings.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import type { Plan } from "../plan/resolved.ts";
import { checkCrossJoins } from "./check-cross-joins.ts";
import { chooseAlgorithms } from "./choose-algorithms.ts";
import { type Caches, lower } from "./lower.ts";
import { separateDistinct } from "./rewrites/distinct-aggregates.ts";
import { mergeProjections } from "./rewrites/merge-projections.ts";
import { orderJoins } from "./rewrites/order-joins.ts";
import { pruneColumns } from "./rewrites/prune-columns.ts";
import { pushFilters } from "./rewrites/push-filters.ts";
import { pushSemiJoins } from "./rewrites/push-semi-joins.ts";
import { shareExpressions } from "./rewrites/share-expressions.ts";
import { shareSubplans } from "./share-subplans.ts";

export interface PlanOptions {
  readonly settings?: Settings;
  /** The cached frames that have been computed, whose own plans then cost nothing. */
  readonly caches?: Caches;
  /** Overrides the setting. */
  readonly optimize?: boolean;
}

/** In this order: joins are ordered once conditions have reached them, and columns are dropped once nothing moves. */
const REWRITES = [
  pushFilters,
  pushSemiJoins,
  orderJoins,
  separateDistinct,
  pruneColumns,
  mergeProjections,
  shareExpressions,
];

export function planQuery(
  plan: Plan,
  { settings = SPARK_4_DEFAULTS, caches, optimize = settings.optimizes }: PlanOptions = {},
): PhysicalPlan {
  const lowered = lower(plan, settings, caches);
  // As in Spark, which records of a file are malformed depends on the columns that are read, so pruning is never left out.
  const rewritten = (optimize ? REWRITES : [pruneColumns]).reduce((current, rewrite) => rewrite(current), lowered);
  if (!settings.crossJoinEnabled) checkCrossJoins(rewritten);
  const planned = chooseAlgorithms(rewritten);
  return optimize ? shareSubplans(planned) : planned;
}
