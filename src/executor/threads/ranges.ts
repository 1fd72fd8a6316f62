import type { Direction } from "../../columns/compare.ts";
import { inRanges, prefixesOf } from "../../columns/sort-prefix.ts";
import { bytesOf, inSharedMemory, trimmed } from "../../columns/storage.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import type { Column } from "../../plan/expression.ts";
import type { PhysicalPlan, Slot } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { MORSEL_ROWS } from "../operators/sources.ts";
import { MORSEL_SLOT, type Morsels, roomForOutcome } from "./job.ts";
import { helpersFor } from "./pool.ts";
import { runMorsels } from "./schedule.ts";

// A large sort is cut by its first key into ranges. Each is sorted alone, by any thread and within the CPU's cache, and
// the results need no merging.

/** At most, if the keys are spread well. */
const RANGE_ROWS = 1 << 16;
const RANGE_BYTES = 8 * 2 ** 20;

const MOST_DEPTH = 12;

/** A range is copied for the thread that sorts it and again for the way back, which a larger one is not worth. */
const largestRangeBytes = (): number => Math.min(256 * 2 ** 20, Math.max(2 * RANGE_BYTES, limits.memory / 16));

export const isWorthRanges = (rows: number, execution: Execution): boolean =>
  rows >= 2 * MORSEL_ROWS && execution.mayShareWork;

export const rangeSlot = (output: readonly Column[]): Slot => ({ kind: "slot", slotId: MORSEL_SLOT, output });

/** Runs a plan over `rangeSlot` on each range of the rows, in order. Gives nothing if the key does not divide them. */
export function runByRange(
  plan: PhysicalPlan,
  whole: Batch,
  key: Vector,
  direction: Direction,
  execution: Execution,
): Batches | undefined {
  const prefixes = prefixesOf(key, direction);
  if (!prefixes) return undefined;
  const bytes = bytesOf(whole);
  const depth = Math.ceil(Math.log2(Math.max(whole.length / RANGE_ROWS, bytes / RANGE_BYTES)));
  const { starts, rows } = inRanges(prefixes, Math.min(depth, MOST_DEPTH));
  const groups = Array.from(starts.subarray(1), (end, i) => rows.subarray(starts[i], end)).filter(
    ({ length }) => length > 0,
  );
  const largest = (bytes / whole.length) * Math.max(...groups.map(({ length }) => length));
  if (groups.length === 1 || largest > largestRangeBytes()) return undefined;
  const helpers = helpersFor(groups.length);
  const own: Morsels = { kind: "picked", whole, groups };
  const morsels = helpers > 0 ? inSharedMemory({ ...own, whole: trimmed(whole) }) : own;
  const job = { morsels, nodes: [plan], largestOutcome: roomForOutcome() + 2 * largest };
  return runMorsels(job, helpers, bytes + rows.byteLength, execution);
}
