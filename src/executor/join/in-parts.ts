import type { Join, PhysicalPlan } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { type Partitions, runInParts } from "../memory/partitions.ts";
import { keepsUnmatched, partitionsFor, probeOf, probeSideOf, type ReadyJoin, testsExistence } from "./hold.ts";

/** A join whose build side does not fit in memory. */
export async function* joinInParts(plan: Join, build: Partitions, execution: Execution): Batches {
  const probe = await partitionsFor(plan, probeSideOf(plan), execution).fill(execution.runToEnd(probeOf(plan)));
  const [left, right] = plan.build === "left" ? [build, probe] : [probe, build];
  const order = testsExistence(plan) ? [left] : keepsUnmatched(plan, plan.build) ? [probe, build] : [probe];
  const output = [...plan.output, ...order.map(({ sequence }) => sequence)];
  const part: ReadyJoin & PhysicalPlan = {
    ...plan,
    left: left.slot,
    right: right.slot,
    output,
    spilled: undefined,
    inMorsels: undefined,
  };
  yield* runInParts(part, plan, [left, right], execution);
}
