import type { PhysicalPlan } from "../plan/physical.ts";
import type { ExecutionContext } from "./context.ts";
import { type Batches, Execution, type Operator } from "./execution.ts";
// @defer
import * as maps from "./external/map.ts";
// @defer
import * as scalars from "./external/scalar.ts";
import { eachBinding } from "./join/dependent.ts";
import { join } from "./join/join.ts";
import { Resources } from "./memory/resources.ts";
import { aggregate } from "./operators/aggregate.ts";
import { expand, generate } from "./operators/generate.ts";
import { limit, tail } from "./operators/limit.ts";
import { observe } from "./operators/observe.ts";
import { partialAggregate } from "./operators/partial-aggregate.ts";
import { pipeline } from "./operators/pipeline.ts";
import { recursion } from "./operators/recursion.ts";
import { repartition } from "./operators/repartition.ts";
import { sample } from "./operators/sample.ts";
import { distinct, setOperation, union } from "./operators/sets.ts";
import { sort } from "./operators/sort.ts";
import { cached, local, range, scan, shared, slot, stored } from "./operators/sources.ts";
import { write } from "./operators/write.ts";
import { exchange } from "./threads/buckets.ts";
import { chainFrom } from "./threads/chain.ts";
import { writeByPartition, writeInMorsels } from "./threads/partition-writes.ts";
import { runChain } from "./threads/run-chain.ts";
import { firstRanks } from "./window/first-ranks.ts";
import { window } from "./window/window.ts";

const OPERATORS: { readonly [Kind in PhysicalPlan["kind"]]: Operator<PhysicalPlan & { kind: Kind }> } = {
  local,
  stored,
  range,
  scan,
  slot,
  cached,
  shared,
  project: pipeline,
  filter: pipeline,
  join,
  aggregate,
  partialAggregate,
  observe,
  expand,
  generate,
  window: (plan, execution) => (plan.partial ? firstRanks : window)(plan, execution),
  sort,
  limit,
  tail,
  union,
  setOperation,
  distinct,
  sample,
  repartition,
  exchange,
  recursion,
  eachBinding,
  externalEval: (plan, execution) => scalars.externalEval(plan, execution),
  externalMap: (plan, execution) => maps.externalMap(plan, execution),
  write: (plan, execution) =>
    (plan.inMorsels ? writeInMorsels : plan.byPartition ? writeByPartition : write)(plan, execution),
};

export const startOperator: Operator<PhysicalPlan> = (plan, execution) =>
  plan.inMorsels && plan.kind !== "write"
    ? runChain(chainFrom(plan), execution)
    : (OPERATORS[plan.kind] as Operator<PhysicalPlan>)(plan, execution);

/** Nothing runs until a batch is asked for, and little more than it takes to give that batch. */
export async function* execute(plan: PhysicalPlan, context: ExecutionContext): Batches {
  const resources = new Resources(context.operation.signal);
  try {
    for await (const batch of Execution.begin(context, startOperator, resources).run(plan)) {
      resources.rest();
      yield batch;
      await resources.resume();
    }
  } finally {
    resources.close();
  }
}
