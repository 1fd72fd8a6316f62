import type { Write } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { passingThroughWriter } from "../memory/garbage.ts";
import { partitionCount } from "../partition-count.ts";
import { receiptOf } from "../receipts.ts";
import { loadTable } from "../tables.ts";
import { encodeOnThreads, stretchesAtOnce } from "../threads/encoding.ts";

/** One task over all of its input. At the top of a chain, that input is one partition. */
export async function* write({ job, child }: Write, execution: Execution): Batches {
  const table = await loadTable(job.provider);
  const result = await table.write(job, {
    batches: passingThroughWriter(execution.runToEnd(child)),
    partitions: job.isParallel ? undefined : partitionCount(child),
    signal: execution.context.operation.signal,
    encodeOnThreads:
      execution.mayShareWork && stretchesAtOnce() > 1
        ? (encoding, batches) => encodeOnThreads(encoding, batches, execution)
        : undefined,
  });
  yield receiptOf(result);
}
