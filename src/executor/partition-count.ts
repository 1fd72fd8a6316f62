import { blocksOf, partitionsAmong } from "../formats/blocks.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import { rangeLength } from "../plan/range-length.ts";

/** How many partitions Spark would give a plan, some of which may be empty. It merges small shuffles into one. */
export function partitionCount(plan: PhysicalPlan): number {
  switch (plan.kind) {
    case "local":
      return plan.batches.length ? (plan.batches.at(-1)?.partition ?? 0) + 1 : 0;
    case "range":
      return rangeLength(plan) ? plan.partitions : 0;
    case "scan":
      return partitionsAmong(blocksOf(plan.source, plan.filters));
    case "repartition":
      return plan.scheme === "coalesce" ? Math.min(plan.count, partitionCount(plan.child)) : plan.count;
    case "union":
      return plan.children.reduce((sum, child) => sum + partitionCount(child), 0);
    case "join":
      return partitionCount(plan.build === "left" ? plan.right : plan.left);
    case "sort":
      return plan.global ? 1 : partitionCount(plan.child);
    case "project":
    case "filter":
    case "expand":
    case "generate":
    case "sample":
    case "cached":
    case "observe":
    case "pythonEval":
      return partitionCount(plan.child);
    case "pythonMap":
      return plan.groups ? 1 : partitionCount(plan.children[0]);
    default:
      return 1;
  }
}
