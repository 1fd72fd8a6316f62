import { BATCH_ROWS, filterBatch } from "../columns/batch.ts";
import { KeyTable } from "../columns/key-table.ts";
import { firstAppearances, rowRange, rowsWhere } from "../columns/rows.ts";
import { holdsMap } from "../columns/sorted-maps.ts";
import { bytesOf } from "../columns/storage.ts";
import type { Batch, Vector } from "../columns/vector.ts";
import { newColumn } from "../plan/build.ts";
import type { Column, Expression } from "../plan/expression.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import type { Execution } from "./execution.ts";
import type { Reservation } from "./memory/budget.ts";
import { mayPartition, type Owner, Partitions } from "./memory/partitions.ts";

/** What a hash table needs for these keys at worst: a quarter full, with the one that it outgrew not yet freed. */
export const tableCost = (keys: Batch): number => 4 * (bytesOf(keys) + 8 * keys.length);

/** The most groups that are held for one morsel, which bounds the memory of each thread. */
export const MOST_PARTIAL_GROUPS = 1 << 17;

const MOST_FORESEEN_GROUPS = 1 << 18;

/** Whether so many rows are enough to tell that grouping a morsel alone would leave most of its rows. */
export const hardlyRepeats = (groups: number, rows: number): boolean => rows >= BATCH_ROWS && groups > 0.9 * rows;

/** What the last morsel of each operator came to on this thread. The next is mostly alike. */
const lastSizes = new WeakMap<PhysicalPlan, number>();

/** A table for the groups of one morsel, to be given to `endMorselTable`. */
export const morselTable = (plan: PhysicalPlan): KeyTable =>
  new KeyTable(undefined, { rows: lastSizes.get(plan) ?? 0, shared: false, isReleased: true });

export function endMorselTable(plan: PhysicalPlan, table: KeyTable): void {
  lastSizes.set(plan, table.size);
  table.release();
}

export interface Grouped {
  /** Each row's group, or -1 if the row has been put aside. */
  readonly ids: Int32Array;
  /** The rows that began a group. */
  readonly firstRows: Int32Array;
}

export interface Overflow {
  readonly partitions: Partitions;
  /** The columns that hold the keys. Those that are not the input's own come after it. */
  readonly keys: readonly Column[];
}

/**
 * Numbers groups in order of first appearance. Once memory is short it begins no more, and puts the rows of unknown
 * groups aside on disk. Those groups all come later than the known ones, so the order is the same either way.
 */
export class Grouper {
  private table: KeyTable;
  private readonly reservation: Reservation;
  private overflow: Overflow | undefined;

  /** `stateCost` is what the states would take if every row of a batch began a group. */
  constructor(
    private readonly owner: Owner,
    private readonly input: readonly Column[],
    private readonly keys: readonly Expression[],
    private readonly stateCost: (batch: Batch) => number,
    private readonly execution: Execution,
  ) {
    const rows = Math.min(MOST_FORESEEN_GROUPS, execution.surroundings.bucketRows ?? 0);
    this.table = new KeyTable(undefined, { rows, shared: false, isReleased: true });
    this.reservation = execution.resources.reserve();
  }

  get size(): number {
    return this.table.size;
  }

  get isFull(): boolean {
    return this.overflow !== undefined;
  }

  add(batch: Batch, keys: readonly Vector[]): Grouped {
    const { length } = batch;
    if (this.overflow) return this.addKnown(batch, keys, this.overflow);
    const known = this.size;
    const ids = this.table.insert(keys, length);
    const added = this.size - known;
    if (added > 0) this.pay((added * (tableCost({ length, columns: keys }) + this.stateCost(batch))) / length);
    return { ids, firstRows: firstAppearances(ids, known, this.size) };
  }

  /** Frees the table, and gives the rows that are still to be grouped. */
  end(): Overflow | undefined {
    this.table.release();
    this.table = new KeyTable();
    this.execution.release(this.reservation);
    return this.overflow;
  }

  stopGrowing(): void {
    const { input, execution } = this;
    const keys = this.keys.map(
      (key) =>
        input.find(({ id }) => key.kind === "column" && key.id === id && !holdsMap(key.type)) ??
        newColumn({ name: "key", type: key.type, nullable: true }),
    );
    const columns = [...input, ...keys.filter((key) => !input.includes(key))];
    const positions = keys.map((key) => columns.indexOf(key));
    const keysOf = (batch: Batch) => positions.map((position) => batch.columns[position]);
    this.overflow = { keys, partitions: new Partitions(this.owner, columns, keysOf, execution) };
  }

  private pay(cost: number): void {
    if (!this.table.isNearlyFull && this.reservation.grow(cost)) return;
    if (mayPartition(this.execution)) this.stopGrowing();
    else this.reservation.insist(cost);
  }

  private addKnown({ length, columns }: Batch, keys: readonly Vector[], overflow: Overflow): Grouped {
    const ids = this.table.find(keys, length);
    const unknown = rowsWhere(rowRange(0, length), (row) => ids[row] < 0);
    const computed = keys.filter((_, i) => !this.input.includes(overflow.keys[i]));
    overflow.partitions.add(filterBatch({ length, columns: [...columns, ...computed] }, unknown));
    return { ids, firstRows: new Int32Array(0) };
  }
}
