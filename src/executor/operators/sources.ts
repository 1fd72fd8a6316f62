import { BATCH_ROWS, splitBatch } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Cached, Local, Scan, Slot } from "../../plan/physical.ts";
import { rangeLength } from "../../plan/physical-partitions.ts";
import type { Range } from "../../plan/resolved.ts";
import type { Batches, Execution } from "../execution.ts";
import { beginStage } from "../progress.ts";

function* bounded(batches: readonly Batch[]): Iterable<Batch> {
  for (const batch of batches) yield* splitBatch(batch);
}

export const local = (plan: Local, execution: Execution): Batches => execution.emit(bounded(plan.batches));

export const slot = (plan: Slot, execution: Execution): Batches => execution.emit(bounded(execution.slot(plan.slotId)));

export const range = (plan: Range, execution: Execution): Batches => execution.emit(rangeBatches(plan, execution));

function* rangeBatches(plan: Range, { context }: Execution): Iterable<Batch> {
  const total = rangeLength(plan);
  const stage = beginStage(context.signal, Math.ceil(Number(total) / BATCH_ROWS));
  const boundary = (partition: number) => (BigInt(partition) * total) / BigInt(plan.partitions);
  for (let partition = 0; partition < plan.partitions; partition++) {
    const end = boundary(partition + 1);
    for (let done = boundary(partition); done < end; done += BigInt(BATCH_ROWS)) {
      const length = Math.min(BATCH_ROWS, Number(end - done));
      const values = progression(plan.start + done * plan.step, plan.step, length);
      yield { length, partition, columns: [{ layout: "fixed", length, validity: undefined, values }] };
      stage.completed = Math.ceil((Number(done) + length) / BATCH_ROWS);
    }
  }
}

function progression(first: bigint, step: bigint, length: number): BigInt64Array {
  const values = new BigInt64Array(length);
  values[0] = first;
  for (let row = 1; row < length; row++) values[row] = BigInt.asIntN(64, values[row - 1] + step);
  return values;
}

export async function* scan({ source, positions, filters }: Scan, execution: Execution): Batches {
  const { readFiles } = await import("../../formats/read.ts");
  for await (const batch of readFiles(source, positions, filters, execution.context.signal)) {
    yield* execution.emit(splitBatch(batch));
  }
}

export async function* cached(plan: Cached, execution: Execution): Batches {
  const { caches } = execution.context;
  const batches = caches.get(plan.cacheId) ?? (await execution.collect(plan.child));
  caches.set(plan.cacheId, batches);
  yield* execution.emit(bounded(batches));
}
