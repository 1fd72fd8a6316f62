import { BATCH_ROWS } from "../../columns/batch.ts";
import { bytesOf, departing } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import type { Exchange } from "../../plan/physical.ts";
import type { StoredBatch } from "../../plan/stored-rows.ts";
import { type Batches, type Execution, uncut } from "../execution.ts";
import { guaranteedShare, type Reservation, threadsThatFit } from "../memory/budget.ts";
import { dealToDisk, isToDisk } from "../memory/dealer.ts";
import { regrouped } from "../memory/parts.ts";
import { countBuckets, deal, dealerFor, isDealt, numberFrom, recycle, sliverOf, withoutBuckets } from "./exchange.ts";
import { batchesOf, type HeldMorsels } from "./job.ts";

/** So many rows are dealt out even if no morsel had enough to do that itself. */
const MOST_UNDEALT = 1 << 18;

/** Buckets are put together until a morsel has so many rows. */
const FEWEST_MORSEL_ROWS = BATCH_ROWS;

/** What an operator's tables take for each byte of its rows, at a guess. */
const WORKING_FACTOR = 6;

/** The rows of an exchange, in memory while they fit and otherwise on disk. Few rows stay in their order. */
export class Buckets {
  bytes = 0;
  private rows = 0;
  private held: Batch[] = [];
  private stored: StoredBatch[][] | undefined;
  /** The batches that came in their order, and have not been dealt since. */
  private undealt: Batch[] = [];
  private undealtOnDisk: StoredBatch[] = [];
  private isDealing = false;
  private readonly counts: number[];
  private readonly reservation: Reservation;

  constructor(
    private readonly plan: Exchange,
    private readonly execution: Execution,
  ) {
    this.counts = new Array<number>(plan.count).fill(0);
    this.reservation = execution.resources.reserve();
  }

  async fill(): Promise<this> {
    for await (const batch of this.execution.runToEnd(this.plan.child, uncut)) {
      const bytes = bytesOf(batch);
      if (this.plan.numbered) numberFrom(this.rows, batch);
      this.rows += batch.length;
      this.bytes += bytes;
      this.isDealing ||= isDealt(batch) || this.rows > MOST_UNDEALT;
      if (!isDealt(batch)) this.undealt.push(withoutBuckets(batch));
      else {
        await this.dealWaiting();
        this.keep(batch);
      }
      if (!this.reservation.grow(bytes) || this.crowdsParts) await this.spill();
    }
    await this.dealWaiting();
    return this;
  }

  /** A query that has spilled more than all its memory is likely to be working through parts, which take much of it. */
  private get crowdsParts(): boolean {
    return this.reservation.bytes > guaranteedShare() && this.execution.resources.file.size > limits.memory;
  }

  morsels(): HeldMorsels {
    const { plan, stored, held } = this;
    if (!this.isDealing)
      return this.undealtOnDisk.length > 0
        ? this.onDisk([[...this.undealtOnDisk, ...this.written(this.undealt.splice(0))]])
        : { kind: "rows", groups: [this.undealt] };
    const groups = this.groups();
    if (stored) return this.onDisk(groups.map((buckets) => buckets.flatMap((bucket) => stored[bucket])));
    const rowCounts = groups.map((buckets) => buckets.reduce((sum, bucket) => sum + this.counts[bucket], 0));
    return { kind: "buckets", dealt: held.map(departing), groups, rowCounts, fields: plan.output };
  }

  get affordableThreads(): number {
    const largest = (WORKING_FACTOR * this.bytes * Math.max(...this.counts)) / Math.max(1, this.rows);
    return threadsThatFit(largest);
  }

  /** For when all its morsels have run to their end. */
  finish(): void {
    for (const dealt of this.held) recycle(dealt);
    this.release();
  }

  release(): void {
    this.held = [];
    this.undealt = [];
    this.execution.release(this.reservation);
  }

  private groups(): number[][] {
    const groups: number[][] = [];
    let rows = FEWEST_MORSEL_ROWS;
    for (const [bucket, count] of this.counts.entries()) {
      if (count === 0) continue;
      if (rows >= FEWEST_MORSEL_ROWS) {
        groups.push([]);
        rows = 0;
      }
      groups[groups.length - 1].push(bucket);
      rows += count;
    }
    return groups;
  }

  private onDisk(groups: readonly (readonly StoredBatch[])[]): HeldMorsels {
    return { kind: "spilled", descriptor: this.execution.resources.file.descriptor, groups, fields: this.plan.output };
  }

  private written(batches: readonly Batch[]): StoredBatch[] {
    return batches.flatMap((batch) => this.execution.resources.file.write(batch));
  }

  private async dealWaiting(): Promise<void> {
    if (!this.isDealing || this.undealt.length + this.undealtOnDisk.length === 0) return;
    const { plan, execution } = this;
    const dealt = dealerFor(plan, plan.output, execution);
    const fromDisk = this.undealtOnDisk.length > 0 ? batchesOf(this.onDisk([this.undealtOnDisk.splice(0)]), 0) : [];
    for (const batches of [fromDisk, regrouped(this.undealt.splice(0), plan.output)])
      for await (const batch of execution.emit(batches)) this.keep(dealt(batch));
  }

  private keep(dealt: Batch): void {
    countBuckets(dealt, this.counts);
    if (this.stored) this.store(dealt, this.stored);
    else this.held.push(dealt);
  }

  private store(dealt: Batch, stored: StoredBatch[][]): void {
    for (const [bucket, entries] of stored.entries()) {
      const sliver = sliverOf(dealt, bucket);
      if (sliver.length > 0) entries.push(...this.written([sliver]));
    }
    recycle(dealt);
  }

  private async spill(): Promise<void> {
    const stored = this.stored ?? this.counts.map(() => []);
    this.stored = stored;
    for await (const dealt of this.execution.emit(this.held.splice(0))) this.store(dealt, stored);
    await this.dealWaiting();
    this.undealtOnDisk.push(...this.written(this.undealt.splice(0)));
    this.reservation.release();
  }
}

/** As an operator of its own, where no chain reads it. */
export async function* exchange(plan: Exchange, execution: Execution): Batches {
  if (isToDisk(plan)) return yield* dealToDisk(plan, execution);
  if (plan.partial) return yield* deal(plan, execution);
  const buckets = await new Buckets(plan, execution).fill();
  const morsels = buckets.morsels();
  for (let i = 0; i < morsels.groups.length; i++) yield* execution.emit(batchesOf(morsels, i));
  buckets.finish();
}
