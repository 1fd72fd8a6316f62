import { takeBatch } from "../../columns/batch.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances } from "../../columns/rows.ts";
import { intVector, readerOf } from "../../columns/values.ts";
import type { Batch, FixedVector } from "../../columns/vector.ts";
import type { Bind, EachBinding } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";

export async function* bind(plan: Bind, execution: Execution): Batches {
  const scopeOf = scopesOver(plan.child.output);
  const table = new KeyTable();
  const rows: Batch[] = [];
  const bindings: Batch[] = [];
  for await (const batch of execution.run(plan.child)) {
    const { length, columns } = scopeOf(batch).toBatch(plan.correlated);
    const known = table.size;
    const numbers = intVector(table.insert(columns, length));
    rows.push({ ...batch, columns: [numbers, ...batch.columns] });
    const fresh = firstAppearances(numbers.values, known, table.size);
    if (fresh.length > 0) bindings.push(takeBatch({ length, columns: [numbers, ...columns] }, fresh));
  }
  if (rows.length === 0) return;
  yield* execution.withSlot(plan.rowsSlot, rows).withSlot(plan.bindingsSlot, bindings).run(plan.body);
}

export async function* eachBinding({ correlated, bindingsSlot, body }: EachBinding, execution: Execution): Batches {
  for (const bindings of execution.slot(bindingsSlot)) {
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
