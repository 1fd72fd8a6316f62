import { withinBytes } from "../../columns/batch.ts";
import { integerBounds } from "../../columns/dense-keys.ts";
import { bytesOf } from "../../columns/storage.ts";
import { limits } from "../../config/limits.ts";
import type { Join } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { mayPartition } from "../memory/partitions.ts";
import { Spool } from "../memory/spool.ts";
import { buildIndex } from "./build-index.ts";
import { isWorthSharing } from "./hash-index.ts";
import {
  holdingCost,
  isByKeysAlone,
  isNullAware,
  keepsUnmatched,
  keyEvaluator,
  type ReadyJoin,
  testsExistence,
} from "./hold.ts";
import { holdOrDealBuild } from "./in-parts.ts";

/** For each row, the memory of the further index that some joins need, of which each thread makes its own. */
const OWN_INDEX_BYTES = 24;

/** Runs a join's build side, unless that has been `started`. The caller releases `spool` when the join is over. */
export async function prepareJoin(
  plan: Join,
  execution: Execution,
  started?: Batches,
): Promise<{ ready: ReadyJoin; spool: Spool }> {
  const { keys, build } = plan;
  const ownIndexBytes = isByKeysAlone(plan) ? 0 : OWN_INDEX_BYTES * limits.threads;
  const spool = new Spool(
    execution.resources,
    (batch) => holdingCost(bytesOf(batch), batch.length) + ownIndexBytes * batch.length,
  );
  const cut = keys.every((key) => key[build].kind === "column") ? withinBytes : undefined;
  const input = started ? execution.run(plan[build], cut, started) : execution.runToEnd(plan[build], cut);
  if (keys.length > 0 && !isNullAware(plan) && mayPartition(execution)) {
    const spilled = await holdOrDealBuild(plan, input, spool, execution);
    if (spilled) return { ready: { ...plan, spilled }, spool };
  } else {
    await spool.fill(input);
  }
  const rows = spool.takeWhole(plan[build].output, isWorthSharing(spool.rows));
  const keyColumns = keyEvaluator(plan, build, execution)(rows);
  const bounds = keyColumns.map(integerBounds);
  const index = await buildIndex(plan, keyColumns, rows.length, bounds, execution);
  const notesMatches = testsExistence(plan) ? build === "left" : keepsUnmatched(plan, build);
  return {
    ready: {
      ...plan,
      held: {
        rows,
        index,
        bounds,
        hasNullKeys: keyColumns.some(({ validity }) => validity),
        matched: notesMatches ? new Uint8Array(rows.length) : undefined,
      },
    },
    spool,
  };
}
