import {
  BATCH_BYTES,
  concatBatches,
  LONG_BATCH_ROWS,
  sliceBatch,
  splitBatch,
  takeBatch,
  withinBytes,
} from "../../columns/batch.ts";
import { concat } from "../../columns/concat.ts";
import { keyHashes } from "../../columns/key-table.ts";
import { groupRows } from "../../columns/rows.ts";
import { bytesOf } from "../../columns/storage.ts";
import { intVector } from "../../columns/values.ts";
import type { Batch, FixedVector, Vector } from "../../columns/vector.ts";
import type { Column } from "../../plan/expression.ts";
import type { Exchange } from "../../plan/physical.ts";
import type { Extent } from "../../plan/stored-rows.ts";
import type { Batches, Execution } from "../execution.ts";
import { receiptOf } from "../receipts.ts";
import { scopesOver } from "../scope.ts";
import { guaranteedShare } from "./budget.ts";
import { notePassing } from "./garbage.ts";
import { bytesOfAll, type SharedFile, writeBatch } from "./spill-file.ts";

/** How rows are dealt out to disk. Plain data. */
export interface Dealing {
  readonly file: SharedFile;
  /** Of parts. */
  readonly count: number;
  readonly seed: number;
}

/** A stretch of rows on disk. Each has its number within the stretch as a last column. */
export interface Dealt {
  readonly rows: number;
  readonly bytes: number;
  readonly parts: readonly (readonly Extent[])[];
}

/** Writes rows to disk by a hash of their keys, many batches at a time, since each piece there has a cost of its own. */
export class Dealer {
  private readonly waiting: Batch[] = [];
  private readonly waitingParts: Vector[] = [];
  private waitingBytes = 0;
  private waitingRows = 0;

  constructor(
    private readonly dealing: Dealing,
    private readonly columns: readonly Column[],
    private readonly execution: Execution,
  ) {}

  /** Gives the rows that have been written to make room for these, if any. */
  add(batch: Batch, keys: readonly Vector[]): Dealt | undefined {
    const { count, seed } = this.dealing;
    const bytes = bytesOf(batch);
    const room = Math.min(BATCH_BYTES, guaranteedShare());
    const isFull = this.waitingBytes + bytes > room || this.waitingRows + batch.length > LONG_BATCH_ROWS;
    const dealt = isFull ? this.flush() : undefined;
    this.waiting.push(batch);
    this.waitingParts.push(intVector(partsOf(keyHashes(keys, batch.length, seed), count)));
    this.waitingBytes += bytes;
    this.waitingRows += batch.length;
    return dealt;
  }

  flush(): Dealt | undefined {
    if (this.waiting.length === 0) return undefined;
    const dealt = this.writeWaiting();
    this.waitingBytes = 0;
    this.waitingRows = 0;
    this.execution.resources.meter?.noteSpill(dealt.bytes);
    // Only now, since buffers that are alive through two collections stay until a full one.
    notePassing(dealt.bytes);
    return dealt;
  }

  private writeWaiting(): Dealt {
    const { file, count } = this.dealing;
    const whole = concatBatches(this.waiting.splice(0), this.columns);
    const { values } = concat(this.waitingParts.splice(0)) as FixedVector<Int32Array>;
    const { starts, rows } = groupRows(values, count);
    const sorted = { length: whole.length, columns: [...takeBatch(whole, rows).columns, intVector(rows)] };
    const parts = Array.from({ length: count }, (_, part) =>
      [...splitBatch(sliceBatch(sorted, starts[part], starts[part + 1]))].flatMap((piece) => writeBatch(file, piece)),
    );
    return { rows: whole.length, bytes: bytesOfAll(parts.flat()), parts };
  }
}

/** In place. */
function partsOf(hashes: Int32Array, count: number): Int32Array {
  for (let row = 0; row < hashes.length; row++) hashes[row] = (hashes[row] >>> 8) % count;
  return hashes;
}

/** The half of an exchange that runs on each morsel, where the rows go straight to disk. It gives receipts of `Dealt`. */
export interface DiskExchange extends Exchange {
  readonly toDisk: Dealing;
}

export const isToDisk = (plan: Exchange): plan is DiskExchange => "toDisk" in plan;

export async function* dealToDisk({ child, keys, toDisk }: DiskExchange, execution: Execution): Batches {
  const scopeOf = scopesOver(child.output);
  const keysOf = execution.compiler().compileAll(keys);
  const dealer = new Dealer(toDisk, child.output, execution);
  const cut = keys.every(({ kind }) => kind === "column") ? withinBytes : undefined;
  for await (const batch of execution.run(child, cut)) {
    const dealt = dealer.add(batch, keysOf(scopeOf(batch)));
    if (dealt) yield receiptOf(dealt);
  }
  const last = dealer.flush();
  if (last) yield receiptOf(last);
}
