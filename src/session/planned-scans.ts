import { loadTable } from "../executor/tables.ts";
import type { PhysicalPlan, Scan } from "../plan/physical.ts";
import { mapInputs, someNode } from "../plan/physical-traverse.ts";
import { hasFiles, type ScanTask } from "../plan/table.ts";

const isUnplanned = (node: PhysicalPlan): node is Scan =>
  node.kind === "scan" && !hasFiles(node.source) && node.source.partitions === undefined;

export const hasUnplannedScans = (plan: PhysicalPlan): boolean => someNode(plan, isUnplanned);

/** Gives their tasks to the scans that only then know their partitions, which the operators above them count. */
export async function withScansPlanned(plan: PhysicalPlan, signal: AbortSignal): Promise<PhysicalPlan> {
  const scans = new Set<Scan>();
  someNode(plan, (node) => isUnplanned(node) && !scans.add(node));
  if (scans.size === 0) return plan;
  const planned = new Map<PhysicalPlan, readonly ScanTask[]>();
  for (const scan of scans) planned.set(scan, await (await loadTable(scan.source.provider)).plan(scan, signal, []));
  const fill = (node: PhysicalPlan): PhysicalPlan =>
    isUnplanned(node) ? { ...node, tasks: planned.get(node) } : mapInputs(node, fill);
  return fill(plan);
}
