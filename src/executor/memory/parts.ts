import { BATCH_ROWS, concatBatches, sliceBatch } from "../../columns/batch.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch, FixedVector } from "../../columns/vector.ts";
import { roomFor } from "../../kernels/room.ts";
import type { Column } from "../../plan/expression.ts";
import type { PhysicalPlan, Slot } from "../../plan/physical.ts";
import type { Extent } from "../../plan/stored-rows.ts";
import type { Batches, Execution } from "../execution.ts";
import { receiptOf } from "../receipts.ts";
import { operatorShare } from "./budget.ts";
import { notePassing } from "./garbage.ts";
import { bytesOfAll, readBatches, type SharedFile, writeBatch } from "./spill-file.ts";

/** Three numbers for each piece on disk, which are many: its start, its size, and what its rows' numbers count from. */
export type Part = readonly number[];

/** An operator's inputs on disk, and the plan that runs on each part of them. Any thread can. Plain data. */
export interface Parts {
  readonly kind: "parts";
  readonly plan: PhysicalPlan;
  readonly slots: readonly Slot[];
  readonly file: SharedFile;
  /** For each part, what each of the slots reads. */
  readonly groups: readonly (readonly Part[])[];
  /** A part's rows are not given but written to the file, with a receipt of their extents. */
  readonly toDisk?: true;
}

export async function* runPart(parts: Parts, index: number, execution: Execution): Batches {
  const { plan, slots, file, groups, toDisk } = parts;
  // Unlike the usual morsel, a part has all the rows of its keys.
  let inner = execution.with({ cuts: execution.surroundings.cuts + 1, inMorsel: false });
  for (const [i, { slotId, output }] of slots.entries())
    inner = inner.withSlot(slotId, regrouped(piecesOf(groups[index][i], file), output));
  if (!toDisk) return yield* inner.run(plan);
  const extents: Extent[] = [];
  for await (const batch of inner.run(plan)) {
    const written = writeBatch(file, batch);
    extents.push(...written);
    execution.resources.meter?.noteSpill(bytesOfAll(written));
    notePassing(bytesOfAll(written));
  }
  yield receiptOf(extents);
}

/** With the rows' numbers in the whole input as the last column. */
const piecesOf = (part: Part, file: SharedFile): Iterable<Batch> => ({
  *[Symbol.iterator]() {
    for (let at = 0; at < part.length; at += 3) {
      const [{ length, columns }] = readBatches(file, [{ start: part[at], bytes: part[at + 1] }]);
      const values = countedFrom(part[at + 2], (columns.at(-1) as FixedVector<Int32Array>).values);
      yield { length, columns: columns.with(-1, { layout: "fixed", length, validity: undefined, values }) };
    }
  },
});

function countedFrom(first: number, rows: Int32Array): Float64Array {
  const numbers = new Float64Array(roomFor(8 * rows.length));
  for (let i = 0; i < rows.length; i++) numbers[i] = first + rows[i];
  return numbers;
}

/** Joining these would cost more than it saves. */
const LARGE_SLIVER_ROWS = BATCH_ROWS / 2;

/**
 * A part holds slivers of batches. They are joined again, up to a size that leaves room to merge many results. With
 * `copies`, no result is a view of a sliver, unless of its dictionary.
 */
export const regrouped = (slivers: Iterable<Batch>, fields: readonly Column[], copies = false): Iterable<Batch> => ({
  *[Symbol.iterator]() {
    const waiting: Batch[] = [];
    let rows = 0;
    let bytes = 0;
    function joined(): Batch {
      // One part alone would be given back as it is.
      if (copies && waiting.length === 1) waiting.push(sliceBatch(waiting[0], 0, 0));
      rows = 0;
      bytes = 0;
      return concatBatches(waiting.splice(0), fields);
    }
    for (const sliver of slivers) {
      if (sliver.length === 0) continue;
      const isEnough = rows >= LARGE_SLIVER_ROWS || rows + sliver.length > BATCH_ROWS || bytes > operatorShare() / 256;
      if (rows > 0 && isEnough) yield joined();
      waiting.push(sliver);
      rows += sliver.length;
      bytes += bytesOf(sliver);
    }
    if (rows > 0) yield joined();
  },
});
