import { takeInBatches } from "../../columns/batch.ts";
import { notSupported } from "../../errors/error.ts";
import { XorShiftRandom } from "../../functions/misc/xor-shift-random.ts";
import type { Sample } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { javaRandomLong, WellRandom } from "./sample-random.ts";

/** How many copies of the next row to keep. */
type Draw = () => number;

/** Keeps the rows that Spark would, given the same seed and partitions. */
export async function* sample(plan: Sample, execution: Execution): Batches {
  let current: { readonly partition: number; readonly draw: Draw } | undefined;
  for await (const batch of execution.run(plan.child)) {
    const partition = batch.partition ?? 0;
    if (current?.partition !== partition) {
      current = { partition, draw: (plan.withReplacement ? poisson : bernoulli)(plan, partition) };
    }
    const rows: number[] = [];
    for (let row = 0; row < batch.length; row++) for (let copies = current.draw(); copies > 0; copies--) rows.push(row);
    yield* execution.emit(takeInBatches(batch, Int32Array.from(rows)));
  }
}

function bernoulli({ lower, upper, seed }: Sample, partition: number): Draw {
  const random = new XorShiftRandom(seed + BigInt(partition));
  return () => {
    const point = random.nextDouble();
    return Number(point >= lower && point < upper);
  };
}

/** From this mean on, Spark's library draws by another method. */
const LARGE_MEAN = 40;

/** Knuth's method: count the uniform numbers whose product stays above e^-mean. */
function poisson({ lower, upper, seed }: Sample, partition: number): Draw {
  const mean = upper - lower;
  if (mean >= LARGE_MEAN) throw notSupported(`sampling with replacement at a fraction of ${LARGE_MEAN} or more`);
  const random = new WellRandom(javaRandomLong(seed, partition));
  const floor = Math.exp(-mean);
  return () => {
    let copies = 0;
    for (let product = 1; copies < 1000 * mean; copies++) {
      product *= random.nextDouble();
      if (product < floor) break;
    }
    return copies;
  };
}
