import type { Join } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { Partitions, partitionCountFor, runInParts } from "../memory/partitions.ts";
import type { Spool } from "../memory/spool.ts";
import { scopesOver } from "../scope.ts";
import { keepsUnmatched, probeOf, probeSideOf, type ReadyJoin, type Side, testsExistence } from "./hold.ts";

/** A join whose build side does not fit in memory. */
export async function* joinInParts(plan: Join, buildRows: Spool, execution: Execution): Batches {
  const count = partitionCountFor(buildRows.cost);
  const partitioned = async (side: Side, batches: Batches) => {
    const { output } = plan[side];
    const partitions = new Partitions(output, execution, count);
    const scopeOf = scopesOver(output);
    const keysOf = execution.compiler().compileAll(plan.keys.map((key) => key[side]));
    for await (const batch of batches) partitions.add(batch, keysOf(scopeOf(batch)));
    return partitions;
  };
  const build = await partitioned(plan.build, execution.emit(buildRows));
  const probe = await partitioned(probeSideOf(plan), execution.runToEnd(probeOf(plan)));
  const [left, right] = plan.build === "left" ? [build, probe] : [probe, build];
  const order = testsExistence(plan) ? [left] : keepsUnmatched(plan, plan.build) ? [probe, build] : [probe];
  const output = [...plan.output, ...order.map(({ sequence }) => sequence)];
  const part: ReadyJoin = { ...plan, left: left.slot, right: right.slot, output, spilled: undefined };
  yield* runInParts(part, plan.output.length, [left, right], execution);
}
