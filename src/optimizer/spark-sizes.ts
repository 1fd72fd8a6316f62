import type { PhysicalPlan } from "../plan/physical.ts";
import { inputsOf } from "../plan/physical-traverse.ts";
import { rangeLength } from "../plan/range-length.ts";
import { tableStatistics } from "../plan/table.ts";
import type { DataType } from "../types/data-type.ts";

// Sizes by Spark's rules, which EXPLAIN COST shows and by which Spark picks a join. The optimizer has estimates of its own.

const ROW_OVERHEAD = 8;
const UNKNOWN_SIZE = 2 ** 63;

interface Statistics {
  readonly bytes: number;
  readonly rows?: number;
}

const known = new WeakMap<PhysicalPlan, Statistics>();

export function statisticsOf(plan: PhysicalPlan): Statistics {
  const statistics = known.get(plan) ?? statisticsAnew(plan);
  known.set(plan, statistics);
  return statistics;
}

/** Spark takes an RDD to be of the largest size, and so everything made from one, short of a limit or a total. */
export function hasSizeOfRdd(plan: PhysicalPlan): boolean {
  if (plan.kind === "local") return plan.isRdd === true;
  return statisticsOf(plan).bytes > Math.sqrt(UNKNOWN_SIZE) && inputsOf(plan).some(hasSizeOfRdd);
}

function statisticsAnew(plan: PhysicalPlan): Statistics {
  const inputs = inputsOf(plan);
  const sizes = inputs.map((input) => statisticsOf(input).bytes);
  const counted = (rows: number) => ({ bytes: rows * rowBytes(plan), rows });
  switch (plan.kind) {
    case "local":
      return plan.isRdd ? { bytes: UNKNOWN_SIZE } : counted(total(plan.batches.map(({ length }) => length)));
    case "stored":
      return counted(plan.rows.length);
    case "range":
      return { bytes: 8 * Number(rangeLength(plan)), rows: Number(rangeLength(plan)) };
    case "scan":
      return { bytes: tableStatistics(plan.source).bytes ?? UNKNOWN_SIZE };
    case "union":
      return { bytes: total(sizes) };
    case "join":
      return { bytes: plan.type === "semi" || plan.type === "anti" ? sizes[0] : sizes[0] * sizes[1] };
  }
  if (plan.kind === "aggregate" && plan.groups.length === 0) return counted(1);
  if (plan.kind === "limit" && plan.count !== undefined) return counted(plan.count);
  if (inputs.length === 0) return { bytes: UNKNOWN_SIZE };
  return { bytes: Math.max(1, Math.floor((sizes[0] * rowBytes(plan)) / rowBytes(inputs[0]))) };
}

const total = (numbers: readonly number[]): number => numbers.reduce((sum, number) => sum + number, 0);

const rowBytes = ({ output }: PhysicalPlan): number => ROW_OVERHEAD + total(output.map(({ type }) => usualBytes(type)));

const BYTES: Partial<Record<DataType["kind"], number>> = {
  void: 1,
  boolean: 1,
  byte: 1,
  short: 2,
  int: 4,
  float: 4,
  date: 4,
  string: 20,
  binary: 100,
  variant: 2048,
};

function usualBytes(type: DataType): number {
  if (type.kind === "array") return usualBytes(type.element);
  if (type.kind === "map") return usualBytes(type.key) + usualBytes(type.value);
  if (type.kind === "struct") return total(type.fields.map((field) => usualBytes(field.type)));
  return type.kind === "decimal" && type.precision > 18 ? 16 : (BYTES[type.kind] ?? 8);
}
