import { concatBatches } from "../../columns/batch.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import type { DataType } from "../../types/data-type.ts";
import type { Reservation } from "./budget.ts";
import type { Resources } from "./resources.ts";
import type { Extent } from "./spill-file.ts";

/** The memory that an operator will need for a batch, with the copies and tables that it makes of it. */
export type Cost = (batch: Batch) => number;

/** Batches that are read later, any number of times: from memory while the budget allows, and otherwise from disk. */
export class Spool implements Iterable<Batch> {
  rows = 0;
  /** What holding all of it would cost. */
  cost = 0;
  private held: Batch[] = [];
  private readonly extents: Extent[] = [];
  private readonly reservation: Reservation;

  /** With no `costOf` everything goes to disk. */
  constructor(
    private readonly resources: Resources,
    private readonly costOf?: Cost,
  ) {
    this.reservation = resources.reserve();
  }

  get spilled(): boolean {
    return this.extents.length > 0;
  }

  add(batch: Batch): void {
    const cost = (this.costOf ?? bytesOf)(batch);
    if (this.costOf && !this.spilled && this.hold(batch, cost)) return;
    this.keep(batch, cost);
    for (const held of this.held.splice(0)) this.extents.push(this.resources.file.write(held));
    this.reservation.release();
  }

  /** Adds the batch only if it fits in memory, and says whether it did. */
  hold(batch: Batch, cost = (this.costOf ?? bytesOf)(batch)): boolean {
    const fits = this.reservation.grow(cost);
    if (fits) this.keep(batch, cost);
    return fits;
  }

  private keep(batch: Batch, cost: number): void {
    this.rows += batch.length;
    this.cost += cost;
    this.held.push(batch);
  }

  async fill(batches: AsyncIterable<Batch>): Promise<this> {
    for await (const batch of batches) this.add(batch);
    return this;
  }

  *[Symbol.iterator](): Iterator<Batch> {
    for (const extent of this.extents) yield this.resources.file.read(extent);
    yield* this.held;
  }

  /** Hands everything over as one batch, whose memory stays reserved until `release`. */
  takeWhole(fields: readonly { readonly type: DataType }[], shared = false): Batch {
    if (this.spilled) this.reservation.insist(this.cost);
    const whole = concatBatches([...this], fields, shared);
    this.held = [];
    return whole;
  }

  release(): void {
    this.held = [];
    this.resources.release(this.reservation);
  }
}
