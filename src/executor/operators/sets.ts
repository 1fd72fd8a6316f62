import { BATCH_ROWS, filterBatch, sliceBatch } from "../../columns/batch.ts";
import { canonicalKey } from "../../columns/key-bytes.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances } from "../../columns/rows.ts";
import { withSortedMaps } from "../../columns/sorted-maps.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import { withRoom } from "../../columns/words.ts";
import type { Distinct, PhysicalPlan, SetOperation, Union } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { endMorselTable, Grouper, hardlyRepeats, MOST_PARTIAL_GROUPS, morselTable, tableCost } from "../grouper.ts";
import { holdOrDeal, mayPartition, Partitions, runInParts } from "../memory/partitions.ts";
import { Spool } from "../memory/spool.ts";
import { partitionCount } from "../partition-count.ts";
import { portionsFor } from "../portions.ts";
import { scopesOver } from "../scope.ts";

export const union = (plan: Union, execution: Execution): Batches => inBranches(plan, (child) => execution.run(child));

/** What `run` gives for each branch in turn, with the partitions numbered on. */
export async function* inBranches({ children }: Union, run: (child: PhysicalPlan) => Batches): Batches {
  let first = 0;
  for (const child of children) {
    let next = first + partitionCount(child);
    for await (const batch of run(child)) {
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

export async function* distinct(plan: Distinct, execution: Execution): Batches {
  if (plan.partial) return yield* thinned(plan, execution);
  const { child, keys } = plan;
  const scopeOf = scopesOver(child.output);
  const keysOf = execution.compiler().compileAll(keys);
  const keyIds = new Set(keys.map((key) => key.kind === "column" && key.id));
  const grouper = new Grouper(plan, child.output, keys, () => 0, execution);
  for await (const batch of execution.run(child)) {
    const { firstRows } = grouper.add(batch, withSortedMaps(keysOf(scopeOf(batch)), keys));
    if (firstRows.length > 0) yield keyRows(batch, firstRows, (position) => keyIds.has(child.output[position].id));
  }
  const overflow = grouper.end();
  if (!overflow) return;
  const { partitions } = overflow;
  const { output } = partitions.slot;
  const kept = [...child.output, partitions.sequence];
  const rest: Distinct = { ...plan, child: partitions.slot, keys: overflow.keys, output };
  yield* runInParts({ kind: "project", child: rest, expressions: kept, output: kept }, plan, [partitions], execution);
}

/** Drops the repeats within a morsel, unless its first rows have too few to be worth a second look-up of the others. */
async function* thinned(plan: Distinct, execution: Execution): Batches {
  const { child, keys } = plan;
  const scopeOf = scopesOver(child.output);
  const keysOf = execution.compiler().compileAll(keys);
  const table = morselTable(plan);
  let seen = 0;
  let isFruitless = false;
  for await (const batch of execution.run(child, portionsFor(keys, child.output))) {
    for (let start = 0; start < batch.length; ) {
      // Which rows are left decides how an exchange above orders them, and so must not depend on where batches end.
      const end = isFruitless ? batch.length : Math.min(batch.length, start + BATCH_ROWS - (seen % BATCH_ROWS));
      const piece = sliceBatch(batch, start, end);
      start = end;
      if (isFruitless) {
        yield piece;
        continue;
      }
      seen += piece.length;
      const rows = newKeyRows(table, withSortedMaps(keysOf(scopeOf(piece)), keys), piece.length);
      isFruitless = seen % BATCH_ROWS === 0 && (hardlyRepeats(table.size, seen) || table.size >= MOST_PARTIAL_GROUPS);
      if (rows.length > 0) yield filterBatch(piece, rows);
    }
  }
  endMorselTable(plan, table);
}

/** EXCEPT ALL and INTERSECT ALL. The left side may have further columns after those that are compared. */
export async function* setOperation(plan: SetOperation, execution: Execution): Batches {
  const right = new Spool(execution.resources, (batch) => bytesOf(batch) + tableCost(batch));
  const input = execution.runToEnd(plan.right);
  if (mayPartition(execution)) {
    const parts = await holdOrDeal(input, right, () => partitionsFor(plan, "right", execution), execution);
    if (parts) return yield* setOperationInParts(plan, parts, execution);
  } else {
    await right.fill(input);
  }
  const table = new KeyTable();
  let copies: Int32Array = new Int32Array(0);
  for await (const { columns, length } of execution.emit(right)) {
    const ids = table.insert(columns, length);
    copies = withRoom(copies, table.size);
    for (let row = 0; row < length; row++) copies[ids[row]]++;
  }
  for await (const batch of execution.run(plan.left)) {
    const ids = table.find(batch.columns.slice(0, plan.right.output.length), batch.length);
    const rows = pairOff(ids, copies, plan.operation === "intersect");
    if (rows.length > 0) yield keyRows(batch, rows, () => true);
  }
  right.release();
}

const partitionsFor = (plan: SetOperation, side: "left" | "right", execution: Execution): Partitions =>
  new Partitions(plan, plan[side].output, ({ columns }) => columns.slice(0, plan.right.output.length), execution);

async function* setOperationInParts(plan: SetOperation, right: Partitions, execution: Execution): Batches {
  const left = await partitionsFor(plan, "left", execution).fill(execution.runToEnd(plan.left));
  const compared = plan.right.output;
  const part: SetOperation = {
    ...plan,
    left: left.slot,
    right: { kind: "project", child: right.slot, expressions: compared, output: compared },
    output: left.slot.output,
  };
  yield* runInParts(part, plan, [left, right], execution);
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
