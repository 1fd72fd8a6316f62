import { concatBatches } from "../../columns/batch.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import type { StoredBatch } from "../../plan/stored-rows.ts";
import type { DataType } from "../../types/data-type.ts";
import type { Reservation } from "./budget.ts";
import type { Resources } from "./resources.ts";
import { readBatches } from "./spill-file.ts";

/** The memory that an operator will need for a batch, with the copies and tables that it makes of it. */
export type Cost = (batch: Batch) => number;

/** Batches that are read later, any number of times: from memory while the budget allows, and otherwise from disk. */
export class Spool implements Iterable<Batch> {
  rows = 0;
  /** What holding all of it would cost. */
  cost = 0;
  spilled = false;
  /** A batch keeps its place when it moves to disk, so that may happen while they are being read. */
  private entries: (Batch | StoredBatch[])[] = [];
  private isPassing = false;
  private readonly reservation: Reservation;

  /** With no `costOf` everything goes to disk. */
  constructor(
    private readonly resources: Resources,
    private readonly costOf?: Cost,
    private readonly storedBatchBytes?: number,
  ) {
    this.reservation = resources.reserve(costOf === bytesOf ? () => this.spill() : undefined);
  }

  add(batch: Batch): void {
    const cost = (this.costOf ?? bytesOf)(batch);
    if (this.costOf && !this.spilled && this.hold(batch, cost)) return;
    this.spill();
    this.spilled = true;
    this.keep(this.resources.file.write(batch, this.storedBatchBytes), batch.length, cost);
  }

  /** Adds the batch only if it fits in memory, and says whether it did. */
  hold(batch: Batch, cost = (this.costOf ?? bytesOf)(batch)): boolean {
    const fits = this.reservation.grow(cost);
    if (fits) this.keep(batch, batch.length, cost);
    return fits;
  }

  /** Reads batches for as long as they fit in memory, and says whether all did. */
  async holdAll(batches: AsyncIterable<Batch>): Promise<boolean> {
    for await (const batch of batches) if (!this.hold(batch)) return false;
    return true;
  }

  /** For a batch that is only passing through. */
  holdRegardless(batch: Batch): void {
    const cost = bytesOf(batch);
    this.reservation.growRegardless(cost);
    this.keep(batch, batch.length, cost);
    this.isPassing = true;
  }

  private keep(entry: Batch | StoredBatch[], rows: number, cost: number): void {
    this.rows += rows;
    this.cost += cost;
    this.entries.push(entry);
  }

  /** Moves the batches to disk, where later ones follow them. */
  spill(): void {
    if (this.spilled || this.entries.length === 0) return;
    this.spilled = true;
    for (const [i, entry] of this.entries.entries())
      this.entries[i] = this.resources.file.write(entry as Batch, this.storedBatchBytes);
    this.reservation.release();
  }

  async fill(batches: AsyncIterable<Batch>): Promise<this> {
    for await (const batch of batches) this.add(batch);
    return this;
  }

  *[Symbol.iterator](): Iterator<Batch> {
    for (const entry of this.entries) {
      if (Array.isArray(entry)) yield* readBatches(this.resources.file, entry);
      else yield entry;
    }
  }

  /** Hands everything over as one batch, whose memory stays reserved until `release`. */
  takeWhole(fields: readonly { readonly type: DataType }[], shared = false): Batch {
    if (this.spilled) this.reservation.insist(this.cost);
    const whole = concatBatches([...this], fields, shared);
    this.entries = [];
    return whole;
  }

  release(): void {
    this.entries = [];
    this.resources.release(this.reservation, !this.isPassing);
  }
}
