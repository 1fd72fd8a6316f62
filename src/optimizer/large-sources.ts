import { Options } from "../documents/options.ts";
import { MORSEL_ROWS } from "../executor/operators/sources.ts";
import type { PhysicalPlan, Scan } from "../plan/physical.ts";
import { rangeLength } from "../plan/range-length.ts";
import { filesOf, hasFiles } from "../plan/table.ts";

/** Smaller files are read before another thread could help. */
const LARGE_FILE_BYTES = 2 * 2 ** 20;

/** Above such a source, sums of doubles need not be added up in the order of its rows. */
export function isLargeSource(plan: PhysicalPlan): boolean {
  if (plan.kind === "scan") return filesOf(plan.source).reduce((sum, { size }) => sum + size, 0) >= LARGE_FILE_BYTES;
  if (plan.kind === "range") return rangeLength(plan) >= 2 * MORSEL_ROWS;
  if (plan.kind === "stored") return plan.rows.length >= 2 * MORSEL_ROWS;
  return plan.kind === "local" && plan.batches.reduce((sum, { length }) => sum + length, 0) >= 2 * MORSEL_ROWS;
}

/** In text formats, which records are malformed depends on the columns that are read. */
const COLUMNAR = new Set(["parquet", "orc", "delta"]);

/** A large table that has the same rows whichever of its columns are read. */
export function isLargeColumnar(scan: Scan): boolean {
  const { source } = scan;
  const skipsDamage = hasFiles(source) && new Options(source.options).flag("ignoreCorruptFiles");
  return COLUMNAR.has(source.format) && !skipsDamage && isLargeSource(scan);
}
