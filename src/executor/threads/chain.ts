import { limits } from "../../config/limits.ts";
import { isDeterministic } from "../../functions/properties.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Exchange, Local, PhysicalPlan, Scan, Union, Write } from "../../plan/physical.ts";
import { ownExpressions } from "../../plan/physical-traverse.ts";
import type { Range, Stored } from "../../plan/resolved.ts";
import { someIn } from "../../plan/traverse.ts";
import { probeOf } from "../join/hold.ts";

/** Each branch of a union is a chain of its own, or is run as a whole. */
export type Source = Scan | Range | Local | Stored | Union | Exchange;

/** Operators that each treat every row alone, over a source that can be cut into morsels. */
export interface Chain {
  /** From the top down. A join is followed by its probe side. */
  readonly links: readonly PhysicalPlan[];
  readonly source: Source;
}

const callsExternal = (node: Expression): boolean =>
  node.kind === "external" || (node.kind === "aggregate" && node.external !== undefined);

/** Whether any thread would get the same from it, whatever rows it has seen before. */
export const isRepeatable = (expression: Expression): boolean =>
  isDeterministic(expression) && !someIn(expression, callsExternal);

export const suitsAnyThread = (plan: PhysicalPlan): boolean => ownExpressions(plan).every(isRepeatable);

/** Whether a plan gives the same rows each time, from a scan and with no state. */
export function onlyFiltersScan(plan: PhysicalPlan): boolean {
  const { links, source } = chainFrom(plan);
  const isRowWise = (link: PhysicalPlan) => (link.kind === "filter" || link.kind === "project") && suitsAnyThread(link);
  return source.kind === "scan" && links.every(isRowWise);
}

/** The input that streams through an operator which can be a link of a chain. */
export function inputOfLink(plan: PhysicalPlan): PhysicalPlan | undefined {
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
    case "exchange":
    case "repartition":
      return plan.partial && plan.child;
    case "observe":
      return plan.inParts && plan.child;
    case "distinct":
    case "window":
      return (plan.partial ?? plan.byBucket) && plan.child;
    case "aggregate":
      return plan.byBucket && plan.child;
    case "write":
      return plan.job.isParallel ? plan.child : undefined;
    default:
      return undefined;
  }
}

/** The chain from a node that the planner has marked `inMorsels`. */
export function chainFrom(top: PhysicalPlan): Chain {
  const links: PhysicalPlan[] = [];
  let source = top;
  for (let input = inputOfLink(source); input; input = inputOfLink(source)) {
    links.push(source);
    source = input;
  }
  return { links, source: source as Source };
}

/** A write and the steps below it that keep to one partition, from the top down; and what they read. */
export function withinPartitions(write: Write): { links: PhysicalPlan[]; source: PhysicalPlan } {
  const links: PhysicalPlan[] = [write];
  let source = write.child;
  while (source.kind === "project" || source.kind === "filter" || (source.kind === "sort" && !source.global)) {
    if (!suitsAnyThread(source)) break;
    links.push(source);
    source = source.child;
  }
  return { links, source };
}

/** To be the morsels of a write. Fewer are better left to one task, whose input and encoding threads can share. */
export const areEnoughPartitions = (count: number): boolean => count > Math.max(1, limits.threads / 2);
