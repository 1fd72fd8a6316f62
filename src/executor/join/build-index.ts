import type { Bounds } from "../../columns/dense-keys.ts";
import { KeyTable } from "../../columns/key-table.ts";
import type { Crew } from "../../columns/regions.ts";
import type { Vector } from "../../columns/vector.ts";
import type { Join } from "../../plan/physical.ts";
import type { Execution } from "../execution.ts";
import { helperCounts } from "../threads/health.ts";
import { helperCount } from "../threads/pool.ts";
import { runUnchained } from "../threads/schedule.ts";
import { HashIndex, suitsBitmap } from "./hash-index.ts";
import { isByKeysAlone, testsExistence } from "./hold.ts";

/** One thread has indexed fewer before another could join in. */
const FEWEST_SHARED_ROWS = 1 << 17;

/** Indexes a join's build side by its keys. All threads fill a large hash table. */
export async function buildIndex(
  plan: Join,
  keys: readonly Vector[],
  length: number,
  bounds: readonly (Bounds | undefined)[],
  execution: Execution,
): Promise<HashIndex> {
  const matchesNull = plan.keys.map(({ nulls }) => nulls === "equal");
  const needsRows = !testsExistence(plan) || plan.build === "left" || plan.conditions.length > 0;
  const isShared = length >= FEWEST_SHARED_ROWS && helperCount() > 0 && execution.mayShareWork && isByKeysAlone(plan);
  const { failures } = helperCounts;
  const filled =
    isShared && !suitsBitmap(keys, matchesNull, bounds)
      ? await KeyTable.filledBy(crewOf(execution), keys, matchesNull)
      : undefined;
  // After a failure this thread has done tasks again that others may still be writing.
  const trusted = helperCounts.failures === failures ? filled : undefined;
  return execution.complete(HashIndex.build(keys, length, matchesNull, needsRows, bounds, trusted));
}

const crewOf = (execution: Execution): Crew => ({
  size: helperCount() + 1,
  async run(groups) {
    const rows = runUnchained({ kind: "table", groups }, execution.with({ mayStopEarly: false }));
    // The tasks give no rows, so the first is waited for until they are all done.
    await rows[Symbol.asyncIterator]().next();
  },
});
