import { BATCH_ROWS } from "../columns/batch.ts";
import { limits } from "../config/limits.ts";
import { canMerge } from "../executor/aggregator.ts";
import { keepsUnmatched, probeOf, testsExistence } from "../executor/join/hold.ts";
import { MORSEL_ROWS } from "../executor/operators/sources.ts";
import { partitionCount } from "../executor/partition-count.ts";
import { chainFrom, inputOfLink, isRepeatable } from "../executor/threads/chain.ts";
import { newColumn } from "../plan/build.ts";
import type { Aggregate, PartialAggregate, PhysicalPlan } from "../plan/physical.ts";
import { mapInputs, ownExpressions, someNode } from "../plan/physical-traverse.ts";
import { rangeLength } from "../plan/range-length.ts";
import { filesOf } from "../plan/table.ts";
import { BINARY } from "../types/data-type.ts";

// Decides what threads share. Apart from a write, whose files are the same either way, nothing here looks at the
// number of threads, so that sums round the same on one as on many.

/** Smaller files are read before another thread could help. */
const LARGE_FILE_BYTES = 2 * 2 ** 20;

function isLargeSource(plan: PhysicalPlan): boolean {
  if (plan.kind === "scan") return filesOf(plan.source).reduce((sum, { size }) => sum + size, 0) >= LARGE_FILE_BYTES;
  if (plan.kind === "range") return rangeLength(plan) >= 2 * MORSEL_ROWS;
  if (plan.kind === "stored") return plan.rows.length >= 2 * MORSEL_ROWS;
  return plan.kind === "local" && plan.batches.reduce((sum, { length }) => sum + length, 0) >= 2 * MORSEL_ROWS;
}

const suitsAnyThread = (plan: PhysicalPlan): boolean => ownExpressions(plan).every(isRepeatable);

/** Marks the chains that run in morsels, and splits aggregates, top-N sorts and DISTINCT above them in two. */
export function parallelize(root: PhysicalPlan): PhysicalPlan {
  /** The nodes that a chain could have, whether or not it is worth running. */
  const chained = new Set<PhysicalPlan>();

  function link(plan: PhysicalPlan): PhysicalPlan {
    const input = inputOfLink(plan);
    if (input ? !chained.has(input) || !suitsAnyThread(plan) : !isLargeSource(plan)) return plan;
    if (plan.kind === "write" && !suitsWriting(plan)) return plan;
    // Rows that are in memory already would only be copied to another thread and back.
    const hasWork = input ? plan.kind !== "project" || input.inMorsels : plan.kind === "scan";
    const marked = hasWork ? { ...plan, inMorsels: true as const } : plan;
    chained.add(marked);
    return marked;
  }

  function visit(original: PhysicalPlan, mayStopEarly: boolean): PhysicalPlan {
    // Other threads lack the outer values.
    if (original.kind === "eachBinding") return original;
    const plan = mapInputs(original, (input) => visit(input, stopsEarly(original, input, mayStopEarly)));
    if (plan.kind === "window")
      return plan.calls[0].partitionBy.length > 0 && suitsAnyThread(plan) ? { ...plan, inRanges: true } : plan;
    if (plan.kind !== "aggregate" && plan.kind !== "sort" && plan.kind !== "distinct") return link(plan);
    if (!chained.has(plan.child) || !suitsAnyThread(plan)) return plan;
    if (plan.kind === "aggregate") return plan.aggregates.every(canMerge) ? inTwoPhases(plan, link) : plan;
    // The first few rows of all are among the first few of their morsels. Under a limit, though, the first distinct
    // rows should not wait for their whole morsel.
    const thins = plan.kind === "sort" ? plan.global && plan.limit && plan.limit <= BATCH_ROWS : !mayStopEarly;
    return thins ? { ...plan, child: link({ ...plan, partial: true }) } : plan;
  }

  return someNode(root, (node) => isLargeSource(node) || node.kind === "window") ? visit(root, false) : root;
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
  "pythonEval",
  "recursion",
]);

/** Whether a limit may leave some of this input unread. */
function stopsEarly(plan: PhysicalPlan, input: PhysicalPlan, planMay: boolean): boolean {
  if (plan.kind === "limit") return true;
  if (plan.kind === "repartition") return planMay && plan.scheme === "coalesce";
  return planMay && (plan.kind === "join" ? input === probeOf(plan) : STREAMING.has(plan.kind));
}

function inTwoPhases(plan: Aggregate, link: (plan: PhysicalPlan) => PhysicalPlan): Aggregate {
  const { child, groups, aggregates } = plan;
  const keys = plan.output.slice(0, groups.length);
  // A state's layout is its accumulator's own affair, and nothing reads its column's type.
  const states = aggregates.map(() => newColumn({ name: "state", type: BINARY, nullable: true }));
  const partial: PartialAggregate = {
    kind: "partialAggregate",
    child,
    groups,
    aggregates,
    output: [...keys, ...states],
  };
  return { ...plan, child: link(partial), groups: keys, states };
}

/**
 * A write's morsels are whole partitions, since each has files of its own. So no join may keep rows back for the end,
 * and there must be enough of them for the threads. Otherwise one task writes the same files from the chain below it.
 */
function suitsWriting(write: PhysicalPlan): boolean {
  const { links, source } = chainFrom(write);
  const keepsRowsBack = (link: PhysicalPlan) =>
    link.kind === "join" && (keepsUnmatched(link, link.build) || (testsExistence(link) && link.build === "left"));
  return !links.some(keepsRowsBack) && partitionCount(source) > Math.max(1, limits.threads / 2);
}
