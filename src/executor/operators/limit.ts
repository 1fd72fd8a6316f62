import { sliceBatch } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Limit, Tail } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";

export async function* limit({ child, offset, count }: Limit, execution: Execution): Batches {
  if (count === 0) return;
  const end = offset + (count ?? Number.POSITIVE_INFINITY);
  let seen = 0;
  for await (const batch of execution.run(child)) {
    const [from, to] = [Math.max(offset - seen, 0), Math.min(end - seen, batch.length)];
    if (from < to) yield { ...sliceBatch(batch, from, to), partition: 0 };
    seen += batch.length;
    if (seen >= end) return;
  }
}

export async function* tail({ child, count }: Tail, execution: Execution): Batches {
  if (count === 0) return;
  const kept: Batch[] = [];
  let rows = 0;
  for await (const batch of execution.run(child)) {
    kept.push(batch);
    rows += batch.length;
    while (rows - kept[0].length >= count) rows -= kept.splice(0, 1)[0].length;
  }
  if (rows > count) kept[0] = sliceBatch(kept[0], rows - count, kept[0].length);
  for (const batch of kept) yield { ...batch, partition: 0 };
}
