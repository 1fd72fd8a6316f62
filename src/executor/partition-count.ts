import type { PhysicalPlan } from "../plan/physical.ts";
import { rangeLength } from "../plan/range-length.ts";
import { hasFiles } from "../plan/table.ts";
import { blocksOf, partitionsAmong } from "../tables/files/blocks.ts";

/** How many partitions Spark would give a plan, some of which may be empty. `shuffled` is how many it would have after a shuffle. */
export function partitionCount(plan: PhysicalPlan, shuffled = 1): number {
  const countOf = (input: PhysicalPlan) => partitionCount(input, shuffled);
  switch (plan.kind) {
    case "local":
      return plan.batches.length ? (plan.batches.at(-1)?.partition ?? 0) + 1 : 0;
    case "stored":
      return (plan.rows.batches.at(-1)?.partition ?? 0) + 1;
    case "range":
      return rangeLength(plan) ? plan.partitions : 0;
    case "scan":
      if (hasFiles(plan.source)) return partitionsAmong(blocksOf(plan.source, plan.filters));
      return plan.source.partitions ?? plan.tasks?.length ?? 1;
    case "repartition":
      if (plan.partial) return countOf(plan.child);
      return plan.scheme === "coalesce" ? Math.min(plan.count, countOf(plan.child)) : plan.count;
    case "union":
      return plan.children.reduce((sum, child) => sum + countOf(child), 0);
    case "join":
      return countOf(plan.build === "left" ? plan.right : plan.left);
    case "sort":
      return plan.global ? 1 : countOf(plan.child);
    case "project":
    case "filter":
    case "expand":
    case "generate":
    case "sample":
    case "cached":
    case "observe":
    case "externalEval":
      return countOf(plan.child);
    case "externalMap":
      return plan.groups ? 1 : countOf(plan.children[0]);
    case "aggregate":
      return plan.groups.length ? shuffled : 1;
    case "distinct":
      return shuffled;
    default:
      return 1;
  }
}
