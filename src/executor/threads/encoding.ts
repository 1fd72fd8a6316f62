import { bytesOf, inSharedMemory } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import type { Fragment, RowEncoding } from "../../formats/format.ts";
import type { EncodedRows } from "../../tables/table.ts";
import type { Batches, Execution } from "../execution.ts";
import { contentOf } from "../receipts.ts";
import { giveBack } from "./blocks.ts";
import { type Parcel, parcelOf } from "./loans.ts";
import { helperCount } from "./pool.ts";
import { runUnchained } from "./schedule.ts";

// Where one task writes a whole file, its rows are still encoded and compressed on all threads: a stretch of them is a
// morsel, and the task puts the fragments together in their order.

/** A stretch ends once it has so many, as a row group of Parquet does. */
const STRETCH_ROWS = 1 << 18;
const STRETCH_BYTES = 32 * 2 ** 20;

/** More stretches at a time than threads leave fewer of those idle at the end. */
const STRETCHES_PER_THREAD = 2;

/** How many stretches may wait, in an eighth of the memory. With fewer than two, nothing is gained. */
export const stretchesAtOnce = (): number =>
  helperCount() === 0
    ? 1
    : Math.min(STRETCHES_PER_THREAD * limits.threads, Math.floor(limits.memory / 8 / STRETCH_BYTES));

class Stretch {
  readonly parcels: Parcel[] = [];
  /** Rows that are too few to be worth sharing are never copied. */
  readonly loose: Batch[] = [];
  rows = 0;
  bytes = 0;

  constructor(readonly partition: number) {}

  get isFull(): boolean {
    return this.rows >= STRETCH_ROWS || this.bytes >= STRETCH_BYTES;
  }

  add(batch: Batch): void {
    this.loose.push(batch);
    this.rows += batch.length;
    this.bytes += bytesOf(batch);
  }

  share(): void {
    for (const rows of this.loose.splice(0)) {
      const { batch, block } = parcelOf(rows);
      this.parcels.push({ batch: block ? batch : inSharedMemory(batch), block });
    }
  }
}

/** The same rows in the same order, encoded unless they all fit in one stretch. */
export async function* encodeOnThreads(
  encoding: RowEncoding,
  batches: Batches,
  execution: Execution,
): AsyncIterable<Batch | EncodedRows> {
  const reservation = execution.resources.reserve();
  const waiting: Stretch[] = [];
  let isLarge = false;

  async function* flush(): AsyncIterable<Batch | EncodedRows> {
    const stretches = waiting.splice(0);
    yield* isLarge ? encoded(encoding, stretches, execution) : stretches.flatMap(({ loose }) => loose);
    reservation.release(reservation.bytes, false);
  }

  for await (const batch of batches) {
    const partition = batch.partition ?? 0;
    let last = waiting.at(-1);
    if (!last || last.isFull || last.partition !== partition) {
      if (waiting.length >= stretchesAtOnce()) yield* flush();
      last = new Stretch(partition);
      waiting.push(last);
    }
    last.add(batch);
    reservation.growRegardless(bytesOf(batch));
    isLarge ||= last.isFull;
    if (isLarge) for (const stretch of waiting) stretch.share();
  }
  yield* flush();
}

async function* encoded(
  encoding: RowEncoding,
  stretches: readonly Stretch[],
  execution: Execution,
): AsyncIterable<EncodedRows> {
  const groups = stretches.map(({ parcels }) => parcels.map(({ batch }) => batch));
  const sharedBytes = stretches.reduce((sum, { bytes }) => sum + bytes, 0);
  // A fragment is one row, which would be no smaller in its turn.
  const receipts = runUnchained({ kind: "encoded", encoding, groups }, execution, {
    sharedBytes,
    largestOutcome: Number.POSITIVE_INFINITY,
  });
  let next = 0;
  for await (const receipt of receipts) {
    const { partition, rows } = stretches[next++];
    yield { partition, rows, fragment: contentOf<Fragment>(receipt) };
  }
  for (const { block } of stretches.flatMap(({ parcels }) => parcels)) if (block) giveBack(block);
}
