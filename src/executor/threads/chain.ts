import { limits } from "../../config/limits.ts";
import { isDeterministic } from "../../functions/properties.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Local, PhysicalPlan, Scan } from "../../plan/physical.ts";
import { ownExpressions } from "../../plan/physical-traverse.ts";
import { rangeLength } from "../../plan/range-length.ts";
import type { Range } from "../../plan/resolved.ts";
import { filesOf } from "../../plan/table.ts";
import { someIn } from "../../plan/traverse.ts";
import type { Execution } from "../execution.ts";
import { keepsUnmatched, probeOf, testsExistence } from "../join/hold.ts";
import { MORSEL_ROWS } from "../operators/sources.ts";
import { partitionCount } from "../partition-count.ts";

export type Source = Scan | Range | Local;

/** Operators that each treat every row alone, over a source that can be cut into morsels. */
export interface Chain {
  /** From the top down. A join is followed by its probe side. */
  readonly links: readonly PhysicalPlan[];
  readonly source: Source;
}

const callsPython = (node: Expression): boolean =>
  node.kind === "python" || (node.kind === "aggregate" && node.python !== undefined);

/** Whether any thread would get the same from it, whatever rows it has seen before. */
export const isRepeatable = (expression: Expression): boolean =>
  isDeterministic(expression) && !someIn(expression, callsPython);

export const suitsAnyThread = (plan: PhysicalPlan, { surroundings }: Execution): boolean =>
  surroundings.outerValues.size === 0 && ownExpressions(plan).every(isRepeatable);

function inputOfLink(plan: PhysicalPlan): PhysicalPlan | undefined {
  switch (plan.kind) {
    case "join":
      return plan.dependency ? undefined : probeOf(plan);
    case "project":
    case "filter":
    case "expand":
    case "generate":
    case "partialAggregate":
      return plan.child;
    case "sort":
    case "distinct":
      return plan.partial && plan.child;
    case "write":
      return plan.job.isParallel ? plan.child : undefined;
    default:
      return undefined;
  }
}

/** Smaller files are read before another thread could help. */
const LARGE_FILE_BYTES = 2 * 2 ** 20;

function isLarge(plan: PhysicalPlan): plan is Source {
  if (plan.kind === "scan") return filesOf(plan.source).reduce((sum, { size }) => sum + size, 0) >= LARGE_FILE_BYTES;
  if (plan.kind === "range") return rangeLength(plan) >= 2 * MORSEL_ROWS;
  return plan.kind === "local" && plan.batches.reduce((sum, { length }) => sum + length, 0) >= 2 * MORSEL_ROWS;
}

/**
 * A write's morsels are whole partitions, since each has files of its own. So no join may keep rows back for the end,
 * and there must be enough of them for the threads. Otherwise one task writes the same files from the chain below it.
 */
function suitsWriting(links: readonly PhysicalPlan[], source: Source): boolean {
  const keepsRowsBack = (link: PhysicalPlan) =>
    link.kind === "join" && (keepsUnmatched(link, link.build) || (testsExistence(link) && link.build === "left"));
  return !links.some(keepsRowsBack) && partitionCount(source) > Math.max(1, limits.threads / 2);
}

/** The chain from this node down, if it is worth running in morsels. No result depends on the number of threads. */
export function chainFrom(top: PhysicalPlan, execution: Execution, aggregated = false): Chain | undefined {
  const links: PhysicalPlan[] = [];
  let source = top;
  for (let input = inputOfLink(source); input; input = inputOfLink(source)) {
    links.push(source);
    source = input;
  }
  if (!isLarge(source) || execution.surroundings.outerValues.size > 0) return undefined;
  if (top.kind === "write" && !suitsWriting(links, source)) return undefined;
  // Rows that are in memory already would only be copied to another thread and back.
  const hasWork = aggregated || source.kind === "scan" || links.some(({ kind }) => kind !== "project");
  return hasWork && links.every((link) => suitsAnyThread(link, execution)) ? { links, source } : undefined;
}

export const runsInMorsels = (top: PhysicalPlan, execution: Execution, aggregated: boolean): boolean =>
  chainFrom(top, execution, aggregated) !== undefined;
