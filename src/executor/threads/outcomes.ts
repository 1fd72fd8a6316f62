import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import type { Cost } from "../costs.ts";
import { noteGarbage } from "../memory/garbage.ts";
import type { Resources } from "../memory/resources.ts";
import { Spool } from "../memory/spool.ts";
import { type Outcome, roomForOutcome } from "./job.ts";
import { Loans, type Parcel } from "./loans.ts";

const MOST_WAITING_PER_THREAD = 2;

/** The morsels that have been computed before their turn. They count against `--memory`, and can spill. */
export class Outcomes {
  private readonly waiting = new Map<number, Spool | undefined>();
  /** The first rows of morsels that are still under way. */
  private readonly begun = new Map<number, Spool>();
  private readonly loans = new Map<number, Loans>();
  private largest: number | undefined;

  /** Reports come while any operator is at work, but their rows wait for this one. */
  private readonly owner: Cost | undefined;

  constructor(private readonly resources: Resources) {
    this.owner = resources.meter?.current;
  }

  /** How many morsels may be begun before their turn. This is all the back-pressure that there is. */
  window(threads: number, lanes: number): number {
    const affordable = Math.floor(limits.memory / 8 / (this.largest ?? roomForOutcome()));
    return Math.max(threads, Math.min((lanes + MOST_WAITING_PER_THREAD) * threads, affordable));
  }

  has(index: number): boolean {
    return this.waiting.has(index);
  }

  /** A helper's rows, as `addEarly` and `set` take them. */
  received(index: number, parcels: readonly Parcel[]): Batch[] {
    const loans = this.loans.get(index) ?? new Loans();
    this.loans.set(index, loans);
    return parcels.map((parcel) => loans.receive(parcel));
  }

  /** Takes some of a morsel's rows ahead of its outcome. */
  addEarly(index: number, batches: readonly Batch[]): void {
    const rows = this.begun.get(index) ?? this.newSpool();
    this.begun.set(index, rows);
    for (const batch of batches) rows.add(batch);
    if (rows.spilled) noteGarbage(batches.reduce((sum, batch) => sum + bytesOf(batch), 0));
  }

  set(index: number, outcome: Outcome): void {
    const rows = this.begun.get(index) ?? this.newSpool();
    this.begun.delete(index);
    for (const batch of outcome ?? []) rows.holdRegardless(batch);
    if (outcome) this.largest = Math.max(this.largest ?? 1, rows.cost);
    else rows.release();
    this.waiting.set(index, outcome && rows);
  }

  /** An exchange numbers rows by the batch, so none is cut on its way to disk. */
  private newSpool(): Spool {
    const { meter } = this.resources;
    const atWork = meter?.switchTo(this.owner);
    const rows = new Spool(this.resources, bytesOf, Number.POSITIVE_INFINITY);
    meter?.switchTo(atWork);
    return rows;
  }

  get(index: number): Iterable<Batch> | undefined {
    const rows = this.waiting.get(index);
    const loans = this.loans.get(index);
    return rows && loans ? ownedRows(rows, loans) : rows;
  }

  delete(index: number): void {
    this.waiting.get(index)?.release();
    this.waiting.delete(index);
    this.loans.get(index)?.giveBack();
    this.loans.delete(index);
  }

  clear(): void {
    for (const index of [...this.waiting.keys(), ...this.loans.keys()]) this.delete(index);
    for (const rows of this.begun.values()) rows.release();
    this.begun.clear();
  }
}

function* ownedRows(rows: Spool, loans: Loans): Iterable<Batch> {
  for (const batch of rows) yield loans.owned(batch);
}
