import { takeBatch } from "../../columns/batch.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances } from "../../columns/rows.ts";
import { intVector, readerOf } from "../../columns/values.ts";
import type { Batch, FixedVector } from "../../columns/vector.ts";
import type { Dependency, EachBinding, Join, Local } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";

/** Numbers the left rows by their bindings, and then is an ordinary join. */
export async function* dependentJoin(plan: Join, dependency: Dependency, execution: Execution): Batches {
  const scopeOf = scopesOver(plan.left.output);
  const table = new KeyTable();
  const batches: Batch[] = [];
  const bindings: Batch[] = [];
  for await (const batch of execution.run(plan.left)) {
    const { length, columns } = scopeOf(batch).toBatch(dependency.correlated);
    const known = table.size;
    const numbers = intVector(table.insert(columns, length));
    batches.push({ ...batch, columns: [numbers, ...batch.columns] });
    const fresh = firstAppearances(numbers.values, known, table.size);
    if (fresh.length > 0) bindings.push(takeBatch({ length, columns: [numbers, ...columns] }, fresh));
  }
  if (batches.length === 0) return;
  const left: Local = { kind: "local", batches, output: [dependency.number, ...plan.left.output] };
  yield* execution.withSlot(dependency.slotId, bindings).run({ ...plan, left, dependency: undefined });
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
