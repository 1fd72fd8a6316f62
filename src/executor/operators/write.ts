import { serialize } from "node:v8";
import { vectorOf } from "../../columns/values.ts";
import type { Write } from "../../plan/physical.ts";
import { BINARY } from "../../types/data-type.ts";
import type { Batches, Execution } from "../execution.ts";
import { partitionCount } from "../partition-count.ts";
import { loadTable } from "../tables.ts";

/** One task over all of its input. At the top of a chain, that input is one partition. */
export async function* write({ job, child }: Write, execution: Execution): Batches {
  const table = await loadTable(job.provider);
  const result = await table.write(job, {
    batches: execution.runToEnd(child),
    partitions: job.isParallel ? undefined : partitionCount(child),
    signal: execution.context.operation.signal,
  });
  yield { length: 1, columns: [vectorOf([serialize(result)], BINARY)] };
}
