import { BATCH_ROWS, concatBatches, sliceBatch, splitBatch } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Settings } from "../../config/settings.ts";
import type { DataType } from "../../types/data-type.ts";
import type { Batches } from "../execution.ts";

export interface Partition {
  readonly partition: number;
  readonly batches: AsyncGenerator<Batch>;
}

/**
 * A stream's partitions in turn. It reads two batches ahead, so that in a chain of functions over little data each has
 * finished before the next starts, and one worker serves them all.
 */
export async function* partitionsOf(stream: Batches): AsyncGenerator<Partition> {
  const source = stream[Symbol.asyncIterator]();
  const ahead: Batch[] = [];
  const nextPartition = async (wanted: number): Promise<number | undefined> => {
    while (ahead.length < wanted) {
      const { done, value } = await source.next();
      if (done) break;
      ahead.push(value);
    }
    return ahead.length ? (ahead[0].partition ?? 0) : undefined;
  };
  async function* batchesOf(partition: number): AsyncGenerator<Batch> {
    while ((await nextPartition(1)) === partition) yield ahead.shift() as Batch;
  }
  try {
    for (let partition = await nextPartition(2); partition !== undefined; partition = await nextPartition(2)) {
      yield { partition, batches: batchesOf(partition) };
      // A function may leave some of its input unread.
      while ((await nextPartition(1)) === partition) ahead.shift();
    }
  } finally {
    await source.return?.();
  }
}

/** A function can see the size of its batches, so the user's limit on it holds. */
export async function* withinBatchLimit(stream: Batches, { pythonBatchRows }: Settings): Batches {
  const rows = pythonBatchRows > 0 ? pythonBatchRows : BATCH_ROWS;
  for await (const batch of stream) {
    for (let start = 0; start < batch.length; start += rows) {
      yield sliceBatch(batch, start, Math.min(start + rows, batch.length));
    }
  }
}

/** One partition's batches, which a function makes in any size, in the size that operators expect. */
export async function* resized(stream: Batches, fields: readonly { readonly type: DataType }[]): Batches {
  const waiting: Batch[] = [];
  let rows = 0;
  const flush = (): Iterable<Batch> => {
    const partition = waiting[0]?.partition;
    rows = 0;
    return splitBatch({ ...concatBatches(waiting.splice(0), fields), partition });
  };
  for await (const batch of stream) {
    waiting.push(batch);
    rows += batch.length;
    if (rows >= BATCH_ROWS) yield* flush();
  }
  yield* flush();
}
