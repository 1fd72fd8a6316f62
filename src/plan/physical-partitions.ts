import type { PhysicalPlan } from "./physical.ts";
import type { Range } from "./resolved.ts";

export function rangeLength({ start, end, step }: Range): bigint {
  const [distance, stride] = step > 0n ? [end - start, step] : [start - end, -step];
  return distance > 0n ? (distance + stride - 1n) / stride : 0n;
}

/** How many partitions Spark would give a plan, some of which may be empty. It merges small shuffles into one. */
export function partitionCount(plan: PhysicalPlan): number {
  switch (plan.kind) {
    case "local":
      return plan.batches.length ? (plan.batches.at(-1)?.partition ?? 0) + 1 : 0;
    case "range":
      return rangeLength(plan) ? plan.partitions : 0;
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
