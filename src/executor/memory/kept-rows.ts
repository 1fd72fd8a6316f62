import { setImmediate as nextTurn } from "node:timers/promises";
import { BATCH_BYTES, BATCH_ROWS } from "../../columns/batch.ts";
import { bytesOf, inSharedMemory, packed, trimmed } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import { collectGarbage } from "../../guard/collector.ts";
import { nextId } from "../../plan/build.ts";
import type { KeptRows, StoredBatch } from "../../plan/stored-rows.ts";
import { Reservation } from "./budget.ts";
import { noteGarbage } from "./garbage.ts";
import { SpillFile } from "./spill-file.ts";

// Caches and checkpoints outlive their query, and frames that are built on them outlive `unpersist`. So their memory
// and their files are given back when nothing refers to them any more.

/** All caches together are one holder, so they get one operator's share. */
const cached = new Reservation();

/** Less than this is not worth a file. */
const ALWAYS_KEPT_BYTES = 2 ** 16;

/** From so many rows on, other threads may be set to read them. */
const SHARED_ROWS = 6 * BATCH_ROWS;

interface Holding {
  readonly rows: WeakRef<object>;
  readonly free: () => void;
}

const holdings = new Set<Holding>();
const registry = new FinalizationRegistry(end);

function end(holding: Holding): void {
  if (holdings.delete(holding)) holding.free();
}

function freeWith(rows: object, free: () => void): void {
  const holding = { rows: new WeakRef(rows), free };
  holdings.add(holding);
  registry.register(rows, holding);
}

/** A frame may also be forgotten without a word, so a collection is tried this often. */
const MILLISECONDS_BETWEEN_TRIES = 2000;

let nextTry = 0;

/** Frees what has been let go of, without waiting for V8 to notice. */
async function freeUnusedRows(): Promise<void> {
  if (holdings.size === 0 || performance.now() < nextTry) return;
  nextTry = performance.now() + MILLISECONDS_BETWEEN_TRIES;
  // A weak reference holds its target until the end of the turn.
  await nextTurn();
  collectGarbage();
  for (const holding of holdings) if (!holding.rows.deref()) end(holding);
}

/** For rows that their owner has dropped. Large ones are freed at once, unless something else still refers to them. */
export function letGo(kept: KeptRows): void {
  const bytes = kept.kind === "stored" ? limits.memory : kept.batches.reduce((sum, batch) => sum + bytesOf(batch), 0);
  noteGarbage(bytes);
  nextTry = 0;
}

/** In memory if the whole fits, and otherwise on disk. */
export async function keepRows(batches: AsyncIterable<Batch>): Promise<KeptRows> {
  const keeper = new Keeper();
  try {
    for await (const batch of batches) await keeper.add(batch);
  } catch (error) {
    keeper.free();
    throw error;
  }
  return keeper.finish();
}

class Keeper {
  private held: Batch[] = [];
  private heldBytes = 0;
  private stored: StoredBatch[] = [];
  private readonly file = new SpillFile();
  private length = 0;

  async add(batch: Batch): Promise<void> {
    this.length += batch.length;
    if (this.stored.length === 0 && (await this.makeRoom(bytesOf(batch)))) {
      // A copy, since a slice would keep all that it was cut from.
      const flat = trimmed(batch);
      this.held.push(
        this.length > SHARED_ROWS || this.heldBytes > BATCH_BYTES
          ? inSharedMemory(flat)
          : packed(flat, (size) => new ArrayBuffer(size)),
      );
      return;
    }
    for (const each of [...this.held.splice(0), batch]) this.stored.push(...this.file.write(each));
    this.releaseMemory();
  }

  finish(): KeptRows {
    const { held, stored, length } = this;
    this.held = [];
    this.stored = [];
    if (stored.length === 0) {
      freeWith(held, this.free);
      return { kind: "local", batches: held };
    }
    const rows = { id: nextId(), descriptor: this.file.descriptor, batches: stored, length };
    freeWith(rows, this.free);
    return { kind: "stored", rows };
  }

  readonly free = (): void => {
    this.releaseMemory();
    this.file.close();
  };

  private async makeRoom(bytes: number): Promise<boolean> {
    const guaranteed = this.heldBytes + bytes <= ALWAYS_KEPT_BYTES ? Number.POSITIVE_INFINITY : 0;
    if (!cached.grow(bytes, guaranteed)) {
      await freeUnusedRows();
      if (!cached.grow(bytes, guaranteed)) return false;
    }
    this.heldBytes += bytes;
    return true;
  }

  private releaseMemory(): void {
    cached.release(this.heldBytes);
    this.heldBytes = 0;
  }
}
