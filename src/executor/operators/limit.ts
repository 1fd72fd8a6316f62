import { filterBatch, sliceBatch } from "../../columns/batch.ts";
import { rowRange } from "../../columns/rows.ts";
import type { Batch, FixedVector } from "../../columns/vector.ts";
import type { Column } from "../../plan/expression.ts";
import type { Limit, Tail } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";

export async function* limit(plan: Limit, execution: Execution): Batches {
  const { child, offset, count, per } = plan;
  if (count === 0) return;
  const end = offset + (count ?? Number.POSITIVE_INFINITY);
  if (per) return yield* limitEach(plan, per, end, execution);
  let seen = 0;
  for await (const batch of execution.with({ mayStopEarly: true }).run(child)) {
    const [from, to] = [Math.max(offset - seen, 0), Math.min(end - seen, batch.length)];
    if (from < to) yield { ...sliceBatch(batch, from, to), partition: 0 };
    seen += batch.length;
    if (seen >= end) return;
  }
}

async function* limitEach({ child, offset }: Limit, per: Column, end: number, execution: Execution): Batches {
  const position = child.output.findIndex(({ id }) => id === per.id);
  const seen = new Map<number, number>();
  for await (const batch of execution.run(child)) {
    const numbers = (batch.columns[position] as FixedVector<Int32Array>).values;
    const rows = rowRange(0, batch.length).filter((row) => {
      const before = seen.get(numbers[row]) ?? 0;
      seen.set(numbers[row], before + 1);
      return before >= offset && before < end;
    });
    if (rows.length > 0) yield filterBatch(batch, rows);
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
