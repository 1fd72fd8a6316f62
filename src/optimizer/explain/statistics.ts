import type { PhysicalPlan } from "../../plan/physical.ts";
import type { DataType } from "../../types/data-type.ts";
import { estimate } from "../estimate.ts";

const UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
const ROW_OVERHEAD = 8;

/** As EXPLAIN COST shows them: the optimizer's guess at the rows, at the width that Spark assumes for each type. */
export function statisticsText(plan: PhysicalPlan): string {
  const rows = Math.ceil(estimate(plan).rows);
  const width = plan.output.reduce((sum, { type }) => sum + usualBytes(type), 0);
  let size = rows * (plan.kind === "range" ? width : ROW_OVERHEAD + width);
  let unit = 0;
  for (; size >= 2048 && unit < UNITS.length - 1; unit++) size /= 1024;
  return `Statistics(sizeInBytes=${size.toFixed(1)} ${UNITS[unit]}, rowCount=${rows})`;
}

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
  if (type.kind === "struct") return type.fields.reduce((sum, field) => sum + usualBytes(field.type), 0);
  return type.kind === "decimal" && type.precision > 18 ? 16 : (BYTES[type.kind] ?? 8);
}
