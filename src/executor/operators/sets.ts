import { filterBatch } from "../../columns/batch.ts";
import { canonicalKey } from "../../columns/key-bytes.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances } from "../../columns/rows.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import { withRoom } from "../../columns/words.ts";
import type { Distinct, SetOperation, Union } from "../../plan/physical.ts";
import { partitionCount } from "../../plan/physical-partitions.ts";
import type { Batches, Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";

export async function* union({ children }: Union, execution: Execution): Batches {
  let first = 0;
  for (const child of children) {
    let next = first + partitionCount(child);
    for await (const batch of execution.run(child)) {
      const partition = first + (batch.partition ?? 0);
      next = Math.max(next, partition + 1);
      yield { ...batch, partition };
    }
    first = next;
  }
}

/** Adds the keys to the table, and gives the rows that bring a new one. */
export function newKeyRows(table: KeyTable, keys: readonly Vector[], length: number): Int32Array {
  const known = table.size;
  return firstAppearances(table.insert(keys, length), known, table.size);
}

function keyRows(batch: Batch, rows: Int32Array, isKey: (position: number) => boolean): Batch {
  const { length, columns } = filterBatch(batch, rows);
  return { length, columns: columns.map((column, position) => (isKey(position) ? canonicalKey(column) : column)) };
}

export async function* distinct({ child, keys }: Distinct, execution: Execution): Batches {
  const scopeOf = scopesOver(child.output);
  const keysOf = execution.compiler().compileAll(keys);
  const keyIds = new Set(keys.map((key) => key.kind === "column" && key.id));
  const table = new KeyTable();
  for await (const batch of execution.run(child)) {
    const rows = newKeyRows(table, keysOf(scopeOf(batch)), batch.length);
    if (rows.length > 0) yield keyRows(batch, rows, (position) => keyIds.has(child.output[position].id));
  }
}

export async function* setOperation(plan: SetOperation, execution: Execution): Batches {
  const table = new KeyTable();
  let copies: Int32Array = new Int32Array(0);
  for await (const { columns, length } of execution.run(plan.right)) {
    const ids = table.insert(columns, length);
    copies = withRoom(copies, table.size);
    for (let row = 0; row < length; row++) copies[ids[row]] = plan.all ? copies[ids[row]] + 1 : 1;
  }
  for await (const batch of execution.run(plan.left)) {
    const rows =
      plan.operation === "except" && !plan.all
        ? newKeyRows(table, batch.columns, batch.length)
        : pairOff(table.find(batch.columns, batch.length), copies, plan.operation === "intersect");
    if (rows.length > 0) yield keyRows(batch, rows, () => true);
  }
}

/** Each left row uses up one right copy if any is left. Gives the rows that got one, or those that did not. */
function pairOff(ids: Int32Array, copies: Int32Array, keepPaired: boolean): Int32Array {
  const rows = new Int32Array(ids.length);
  let count = 0;
  for (let row = 0; row < ids.length; row++) {
    const paired = ids[row] >= 0 && copies[ids[row]] > 0;
    if (paired) copies[ids[row]]--;
    if (paired === keepPaired) rows[count++] = row;
  }
  return rows.subarray(0, count);
}
