import { takeBatch } from "../../columns/batch.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances } from "../../columns/rows.ts";
import { bytesOf } from "../../columns/storage.ts";
import { intVector, readerOf } from "../../columns/values.ts";
import type { Batch, FixedVector } from "../../columns/vector.ts";
import { nextId } from "../../plan/build.ts";
import type { Dependency, EachBinding, Join, Slot } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { Spool } from "../memory/spool.ts";
import { scopesOver } from "../scope.ts";

/** Numbers the left rows by their bindings, and then is an ordinary join. */
export async function* dependentJoin(plan: Join, dependency: Dependency, execution: Execution): Batches {
  const scopeOf = scopesOver(plan.left.output);
  const table = new KeyTable();
  const rows = new Spool(execution.resources, bytesOf);
  const bindings: Batch[] = [];
  for await (const batch of execution.runToEnd(plan.left)) {
    const { length, columns } = scopeOf(batch).toBatch(dependency.correlated);
    const known = table.size;
    const numbers = intVector(table.insert(columns, length));
    rows.add({ ...batch, columns: [numbers, ...batch.columns] });
    const fresh = firstAppearances(numbers.values, known, table.size);
    if (fresh.length > 0) bindings.push(takeBatch({ length, columns: [numbers, ...columns] }, fresh));
  }
  const left: Slot = { kind: "slot", slotId: nextId(), output: [dependency.number, ...plan.left.output] };
  const inner = execution.withSlot(dependency.slotId, bindings).withSlot(left.slotId, rows);
  if (rows.rows > 0) yield* inner.run({ ...plan, left, dependency: undefined });
  rows.release();
}

export async function* eachBinding({ correlated, bindingsSlot, body }: EachBinding, execution: Execution): Batches {
  for await (const bindings of execution.slot(bindingsSlot)) {
    const [numbers, ...columns] = bindings.columns;
    const readers = correlated.map(({ type }, i) => readerOf(columns[i], type));
    for (let row = 0; row < bindings.length; row++) {
      const values = new Map(correlated.map(({ id }, i) => [id, readers[i](row)]));
      const number = (numbers as FixedVector<Int32Array>).values[row];
      for await (const { length, columns } of execution.withOuterValues(values).run(body)) {
        yield { length, columns: [intVector(new Int32Array(length).fill(number)), ...columns] };
      }
    }
  }
}
