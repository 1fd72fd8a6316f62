import { bytesOf } from "../../columns/storage.ts";
import type { Write } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { notePassing } from "../memory/garbage.ts";
import { partitionCount } from "../partition-count.ts";
import { receiptOf } from "../receipts.ts";
import { loadTable } from "../tables.ts";

/** The buffers that a format makes of a batch, as a multiple of its size. */
const COPIES_IN_WRITING = 4;

/** A task is as long as many morsels, and would otherwise leave its buffers to full collections. */
async function* passing(batches: Batches): Batches {
  for await (const batch of batches) {
    yield batch;
    notePassing(COPIES_IN_WRITING * bytesOf(batch));
  }
}

/** One task over all of its input. At the top of a chain, that input is one partition. */
export async function* write({ job, child }: Write, execution: Execution): Batches {
  const table = await loadTable(job.provider);
  const result = await table.write(job, {
    batches: passing(execution.runToEnd(child)),
    partitions: job.isParallel ? undefined : partitionCount(child),
    signal: execution.context.operation.signal,
  });
  yield receiptOf(result);
}
