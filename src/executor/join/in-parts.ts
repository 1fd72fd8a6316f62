import type { Join, PhysicalPlan } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { threadsThatFit } from "../memory/budget.ts";
import type { Dealt, DiskExchange } from "../memory/dealer.ts";
import { holdOrDeal, Partitions, type PartRunner, partsFor, runInParts } from "../memory/partitions.ts";
import type { Parts } from "../memory/parts.ts";
import type { Spool } from "../memory/spool.ts";
import { contentOf } from "../receipts.ts";
import { onlyFiltersScan, suitsAnyThread } from "../threads/chain.ts";
import { runUnchained } from "../threads/schedule.ts";
import {
  holdingCost,
  keepsUnmatched,
  keyEvaluator,
  probeSideOf,
  type ReadyJoin,
  type Side,
  testsExistence,
} from "./hold.ts";

// A join whose build side does not fit in memory. Both sides are dealt out to disk, and each pair of parts is joined.

const partitionsFor = (plan: Join, side: Side, execution: Execution): Partitions =>
  new Partitions(plan, plan[side].output, keyEvaluator(plan, side, execution), execution);

const mayUseThreads = (plan: Join, execution: Execution): boolean =>
  execution.mayShareWork && execution.surroundings.outerValues.size === 0 && suitsAnyThread(plan);

/** Whichever thread makes a row writes it. */
async function dealSide(plan: Join, side: Side, execution: Execution): Promise<Partitions> {
  const partitions = partitionsFor(plan, side, execution);
  const child = plan[side];
  const exchange: DiskExchange & PhysicalPlan = {
    kind: "exchange",
    partial: true,
    child,
    keys: plan.keys.map((key) => key[side]),
    count: partitions.dealing.count,
    toDisk: partitions.dealing,
    output: [],
    inMorsels: mayUseThreads(plan, execution) ? child.inMorsels : undefined,
  };
  for await (const receipt of execution.runToEnd(exchange)) partitions.accept(contentOf<Dealt>(receipt));
  return partitions;
}

/** Holds the build side's rows in `spool` if they all fit. Otherwise gives them as parts. */
export async function holdOrDealBuild(
  plan: Join,
  rows: Batches,
  spool: Spool,
  execution: Execution,
): Promise<Partitions | undefined> {
  const build = plan[plan.build];
  if (!build.inMorsels || !onlyFiltersScan(build) || !mayUseThreads(plan, execution))
    return holdOrDeal(rows, spool, () => partitionsFor(plan, plan.build, execution), execution);
  if (await spool.holdAll(rows)) return undefined;
  // To read the first rows again costs less than to send all the others to this thread.
  spool.release();
  execution.context.profile?.forgetRows(build);
  return dealSide(plan, plan.build, execution);
}

/** The join of one pair of parts. Unless it may be in any order, its rows end with the numbers that they ascend by. */
function partJoin(plan: Join, build: Partitions, probe: Partitions): ReadyJoin & PhysicalPlan {
  const [left, right] = plan.build === "left" ? [build, probe] : [probe, build];
  const order = testsExistence(plan) ? [left] : keepsUnmatched(plan, plan.build) ? [probe, build] : [probe];
  const numbers = (plan as PhysicalPlan).inAnyOrder ? [] : order.map(({ sequence }) => sequence);
  const output = [...plan.output, ...numbers];
  return { ...plan, left: left.slot, right: right.slot, output, spilled: undefined, inMorsels: undefined };
}

/** What a thread holds while it joins the largest part of the build side. */
function partCost({ parts, rows, bytes }: Partitions): number {
  const sizes = parts.map((pieces) => pieces.reduce((sum, each, at) => (at % 3 === 1 ? sum + each : sum), 0));
  const largest = Math.max(...sizes);
  return holdingCost(largest, (largest * rows) / bytes);
}

/** A join's rows as morsels. */
export interface JoinParts {
  readonly parts: Parts;
  /** The memory that each thread needs. */
  readonly cost: number;
}

/** For a join that may be in any order. */
export async function dealProbe(plan: Join, build: Partitions, execution: Execution): Promise<JoinParts> {
  const probe = await dealSide(plan, probeSideOf(plan), execution);
  return { parts: partsFor(partJoin(plan, build, probe), [build, probe]), cost: partCost(build) };
}

export async function* joinInParts(plan: Join & PhysicalPlan, build: Partitions, execution: Execution): Batches {
  const probe = await dealSide(plan, probeSideOf(plan), execution);
  const onThreads: PartRunner = (parts) => runUnchained(parts, execution, { threads: threadsThatFit(partCost(build)) });
  // Rows that come back through memory would be copied on their way, and soon be too many to wait.
  const run = !plan.inAnyOrder && mayUseThreads(plan, execution) ? onThreads : undefined;
  yield* runInParts(partJoin(plan, build, probe), plan, [build, probe], execution, run);
}
