import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { withinBytes } from "../../columns/batch.ts";
import { trimmed } from "../../columns/storage.ts";
import { batchIn, piecesOf } from "../../columns/stored-batch.ts";
import type { Batch } from "../../columns/vector.ts";
import { invariant, sparkError } from "../../errors/error.ts";
import type { Extent, StoredBatch } from "../../plan/stored-rows.ts";
import { writeWhole } from "../../storage/local/disk.ts";
import { notePassing } from "./garbage.ts";

/** A merge holds one batch of each of many runs. */
const STORED_BATCH_BYTES = 2 ** 20;

/** An open spill file, as any thread may write to it. Plain data. */
export interface SharedFile {
  readonly descriptor: number;
  readonly state: BigInt64Array;
}

const SIZE = 0;
const WRITERS = 1;
const CLOSED = 2;

/** A place for what does not fit in memory. The file has no name, so not even a crash leaves it behind. */
export class SpillFile {
  private opened: SharedFile | undefined;

  constructor(private readonly onWrite?: (bytes: number) => void) {}

  get size(): number {
    return this.opened ? Number(Atomics.load(this.opened.state, SIZE)) : 0;
  }

  /** Any thread can read through it. */
  get descriptor(): number {
    invariant(this.opened, "the spill file to be open");
    return this.opened.descriptor;
  }

  get shared(): SharedFile {
    this.opened ??= { descriptor: orNoRoom(openNameless), state: new BigInt64Array(new SharedArrayBuffer(24)) };
    return this.opened;
  }

  write(batch: Batch, pieceBytes?: number): StoredBatch[] {
    const stored = writeBatch(this.shared, batch, pieceBytes);
    this.noteWritten(bytesOfAll(stored));
    return stored;
  }

  writeBytes(pieces: readonly Uint8Array[]): Extent {
    const extent = append(this.shared, pieces);
    this.noteWritten(extent.bytes);
    return extent;
  }

  close(): void {
    if (this.opened) closeWhenIdle(this.opened, MOST_CLOSING_TRIES);
    this.opened = undefined;
  }

  private noteWritten(bytes: number): void {
    this.onWrite?.(bytes);
    notePassing(bytes);
  }
}

export const bytesOfAll = (extents: readonly Extent[]): number => extents.reduce((sum, { bytes }) => sum + bytes, 0);

export const writeBatch = (file: SharedFile, batch: Batch, pieceBytes = STORED_BATCH_BYTES): StoredBatch[] =>
  withinBytes(batch, pieceBytes).map((piece) => ({
    ...append(file, piecesOf(trimmed(piece))),
    length: piece.length,
    partition: piece.partition,
  }));

function append({ descriptor, state }: SharedFile, pieces: readonly Uint8Array[]): Extent {
  const bytes = pieces.reduce((sum, { length }) => sum + length, 0);
  Atomics.add(state, WRITERS, 1n);
  try {
    invariant(Atomics.load(state, CLOSED) === 0n, "the spill file to be open");
    const start = Number(Atomics.add(state, SIZE, BigInt(bytes)));
    orNoRoom(() => writeWhole(descriptor, pieces, start));
    return { start, bytes };
  } finally {
    Atomics.sub(state, WRITERS, 1n);
  }
}

const MILLISECONDS_BETWEEN_TRIES = 100;

/** A thread that has died while writing is never done. */
const MOST_CLOSING_TRIES = 6000;

/** The descriptor's number may go to another file at once, so a helper that is still writing is waited for. */
function closeWhenIdle(file: SharedFile, tries: number): void {
  Atomics.store(file.state, CLOSED, 1n);
  if (tries === 0 || Atomics.load(file.state, WRITERS) === 0n) closeSync(file.descriptor);
  else setTimeout(closeWhenIdle, MILLISECONDS_BETWEEN_TRIES, file, tries - 1).unref();
}

function orNoRoom<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw sparkError(
      "UNABLE_TO_ACQUIRE_MEMORY",
      `The query needs more memory than --memory allows, and spilling to ${tmpdir()} failed: ${(error as Error).message}. Raise --memory, or point TMPDIR at a folder with room.`,
    );
  }
}

export function readBytes(descriptor: number, { start, bytes }: Extent): Buffer {
  notePassing(bytes);
  const buffer = Buffer.allocUnsafeSlow(bytes);
  invariant(readSync(descriptor, buffer, 0, bytes, start) === bytes, "the spill file to be whole");
  return buffer;
}

/** It refers to `file` until the end, which keeps that open. */
export function* readBatches(file: { readonly descriptor: number }, batches: readonly Extent[]): Iterable<Batch> {
  for (const stored of batches) yield batchIn(readBytes(file.descriptor, stored));
}

function openNameless(): number {
  const path = join(tmpdir(), `piezo-spill-${randomUUID()}`);
  const descriptor = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return descriptor;
}
