import { BATCH_ROWS } from "../columns/batch.ts";
import { limits } from "../config/limits.ts";
import { canMerge, holdsRows } from "../executor/aggregator.ts";
import { keepsUnmatched, probeOf, testsExistence } from "../executor/join/hold.ts";
import { partitionCount } from "../executor/partition-count.ts";
import {
  areEnoughPartitions,
  chainFrom,
  inputOfLink,
  suitsAnyThread,
  withinPartitions,
} from "../executor/threads/chain.ts";
import { newColumn } from "../plan/build.ts";
import type { Expression } from "../plan/expression.ts";
import type { Aggregate, Distinct, PhysicalPlan, Repartition, Window, Write } from "../plan/physical.ts";
import { mapInputs, someNode } from "../plan/physical-traverse.ts";
import { INT } from "../types/data-type.ts";
import {
  dealing,
  gathering,
  inFirstOrder,
  isGroupedBy,
  showsOrder,
  suitsExchange,
  withFirstRows,
} from "./exchanges.ts";
import { withHeadStart } from "./head-starts.ts";
import { isLargeSource } from "./large-sources.ts";
import { withSieve } from "./sieve-scans.ts";
import { inTwoPhases } from "./two-phases.ts";

// Decides what threads share. Apart from a write, whose files are the same either way, nothing here looks at the
// number of threads, so that sums round the same on one as on many.

/** Marks the chains that run in morsels, splits aggregates, top-N sorts and DISTINCT above them in two, and adds exchanges. */
export function parallelize(root: PhysicalPlan): PhysicalPlan {
  /** The nodes that a chain could have, whether or not it is worth running. */
  const chained = new Set<PhysicalPlan>();

  const startsChain = (plan: PhysicalPlan): boolean =>
    plan.kind === "union" ? plan.children.some(({ inMorsels }) => inMorsels) : isLargeSource(plan);

  function link(plan: PhysicalPlan): PhysicalPlan {
    const input = inputOfLink(plan);
    if (input ? !chained.has(input) || !suitsAnyThread(plan) : !startsChain(plan)) return plan;
    if (plan.kind === "write" && !suitsWriting(plan)) return plan;
    // Rows that are in memory already would only be copied to another thread and back.
    const hasWork = input
      ? (plan.kind !== "project" && plan.kind !== "observe") || input.inMorsels
      : plan.kind === "scan";
    const marked = hasWork
      ? { ...(plan.kind === "join" ? withHeadStart(withSieve(plan)) : plan), inMorsels: true as const }
      : plan;
    chained.add(marked);
    return marked;
  }

  function visit(original: PhysicalPlan, mayStopEarly: boolean, isOrderShown: boolean): PhysicalPlan {
    // Other threads lack the outer values.
    if (original.kind === "eachBinding") return original;
    const plan = mapInputs(original, (input) =>
      visit(input, stopsEarly(original, input, mayStopEarly), showsOrder(original, input, isOrderShown)),
    );
    if (plan.kind === "window") return windowed(withFirstRanks(plan), isOrderShown);
    if (plan.kind === "repartition") return hashedAhead(plan);
    if (plan.kind === "write" && writesPartitions(plan)) return { ...plan, byPartition: true };
    if (plan.kind !== "aggregate" && plan.kind !== "sort" && plan.kind !== "distinct") return link(plan);
    if (plan.kind === "distinct" && plan.partial) return chained.has(plan.child) ? link(plan) : plan.child;
    if (!chained.has(plan.child) || !suitsAnyThread(plan)) return plan;
    if (plan.kind === "aggregate") return aggregated(plan, isOrderShown);
    // The first few rows of all are among the first few of their morsels. Under a limit, though, the first distinct
    // rows should not wait for their whole morsel.
    const thins = plan.kind === "sort" ? plan.global && plan.limit && plan.limit <= BATCH_ROWS : !mayStopEarly;
    if (!thins) return plan;
    const thinned = { ...plan, child: link({ ...plan, partial: true }) };
    return thinned.kind === "distinct" ? byBucket(thinned, thinned.keys, isOrderShown) : thinned;
  }

  function hashedAhead(plan: Repartition): PhysicalPlan {
    if (!plan.sortsFirst || plan.count === 1 || !chained.has(plan.child)) return plan;
    const output = [...plan.output, newColumn({ name: "hash", type: INT, nullable: false })];
    return { ...plan, child: link({ ...plan, partial: true, output }) };
  }

  function withFirstRanks(plan: Window): Window {
    const { child, calls, rankLimit } = plan;
    const [{ partitionBy }] = calls;
    if (!rankLimit || !chained.has(child) || !suitsAnyThread(plan)) return plan;
    if (partitionBy.length > 0 && (!suitsExchange(partitionBy) || isGroupedBy(child, partitionBy))) return plan;
    return { ...plan, child: link({ ...plan, partial: true, output: child.output }) };
  }

  function windowed(plan: Window, isOrderShown: boolean): PhysicalPlan {
    const [{ partitionBy }] = plan.calls;
    if (partitionBy.length === 0 || !suitsAnyThread(plan)) return plan;
    return chained.has(plan.child) && suitsExchange(partitionBy) && !isOrderShown
      ? byBucket(plan, partitionBy, false)
      : { ...plan, inRanges: true };
  }

  function aggregated(plan: Aggregate, isOrderShown: boolean): PhysicalPlan {
    // States that no join has multiplied would hardly get fewer, and rows that are held anyway may as well wait in an exchange.
    const isReduced = plan.states && plan.child.kind !== "join";
    if (isReduced || plan.aggregates.some(holdsRows)) return byBucket(plan, plan.groups, isOrderShown);
    if (!plan.aggregates.every(canMerge)) return plan;
    const merging = inTwoPhases(plan);
    return byBucket({ ...merging, child: link(merging.child) }, merging.groups, isOrderShown);
  }

  /** Runs an operator over a chain on each bucket of these keys. */
  function byBucket(
    plan: Aggregate | Distinct | Window,
    keys: readonly Expression[],
    isOrderShown: boolean,
  ): PhysicalPlan {
    if (!suitsExchange(keys)) return plan;
    if (!isOrderShown && isGroupedBy(plan.child, keys)) return link({ ...plan, byBucket: true });
    const dealt = dealing(plan.child, keys, isOrderShown);
    const child = gathering(link(dealt), dealt);
    chained.add(child);
    if (!isOrderShown || plan.kind === "window") return link({ ...plan, child, byBucket: true });
    return inFirstOrder(link({ ...withFirstRows({ ...plan, child }), byBucket: true }));
  }

  return someNode(root, (node) => isLargeSource(node) || node.kind === "window") ? visit(root, false, true) : root;
}

const STREAMING = new Set<PhysicalPlan["kind"]>([
  "project",
  "filter",
  "expand",
  "generate",
  "distinct",
  "sample",
  "union",
  "observe",
  "externalEval",
  "recursion",
]);

/** Whether a limit may leave some of this input unread. */
function stopsEarly(plan: PhysicalPlan, input: PhysicalPlan, planMay: boolean): boolean {
  if (plan.kind === "limit") return true;
  if (plan.kind === "repartition") return planMay && plan.scheme === "coalesce";
  return planMay && (plan.kind === "join" ? input === probeOf(plan) : STREAMING.has(plan.kind));
}

/**
 * A write's morsels are whole partitions, since each has files of its own. So no join may keep rows back for the end,
 * and there must be enough of them for the threads. Otherwise one task writes the same files from the chain below it.
 */
function suitsWriting(write: PhysicalPlan): boolean {
  const { links, source } = chainFrom(write);
  if (source.kind === "union") return false;
  const keepsRowsBack = (link: PhysicalPlan) =>
    link.kind === "join" && (keepsUnmatched(link, link.build) || (testsExistence(link) && link.build === "left"));
  return !links.some(keepsRowsBack) && areEnoughPartitions(partitionCount(source));
}

/** Whether it reads a repartition of many rows. */
function writesPartitions(write: Write): boolean {
  const { source } = withinPartitions(write);
  if (!write.job.isParallel || source.kind !== "repartition" || source.scheme === "coalesce") return false;
  return limits.threads > 1 && areEnoughPartitions(source.count) && someNode(source, isLargeSource);
}
