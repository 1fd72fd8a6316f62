import { BATCH_BYTES, concatBatches, LONG_BATCH_ROWS } from "../columns/batch.ts";
import { bytesOf } from "../columns/storage.ts";
import type { Batch } from "../columns/vector.ts";
import type { Ordering } from "./memory/merge.ts";
import { helperCount } from "./threads/pool.ts";

/**
 * The rows that a sort holds. Many are joined into long batches, which are the morsels in which they are dealt out to
 * ranges. In shared memory those bring on no full collections either.
 */
export class SorterInput {
  rows = 0;
  private readonly long: Batch[] = [];
  /** After the long ones. Each list would make one. */
  private readonly loose: Batch[][] = [];
  private lastRows = 0;
  private lastBytes = 0;

  constructor(private readonly fields: Ordering["fields"]) {}

  add(batch: Batch, bytes = bytesOf(batch)): void {
    const fits = this.lastRows + batch.length <= LONG_BATCH_ROWS && this.lastBytes + bytes <= BATCH_BYTES;
    if (!fits || this.loose.length === 0) {
      this.loose.push([]);
      this.lastRows = 0;
      this.lastBytes = 0;
    }
    this.loose[this.loose.length - 1].push(batch);
    this.lastRows += batch.length;
    this.lastBytes += bytes;
    this.rows += batch.length;
  }

  /** Makes the long batches that no more rows would fit in. */
  joinFull(): void {
    this.join(this.loose.length - 1);
  }

  /** All the rows. Whoever takes batches out of the array leaves this with nothing to give. */
  inLongBatches(): Batch[] {
    this.join(this.loose.length);
    return this.long;
  }

  /** It is empty afterwards. */
  takeWhole(): Batch {
    this.rows = 0;
    return concatBatches([...this.long.splice(0), ...this.loose.splice(0).flat()], this.fields);
  }

  private join(count: number): void {
    for (const batches of this.loose.splice(0, count))
      this.long.push(concatBatches(batches, this.fields, helperCount() > 0));
  }
}
