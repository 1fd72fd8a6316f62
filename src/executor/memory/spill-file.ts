import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writevSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { trimmed } from "../../columns/storage.ts";
import { batchIn, piecesOf } from "../../columns/stored-batch.ts";
import type { Batch } from "../../columns/vector.ts";
import { invariant, sparkError } from "../../errors/error.ts";

export interface Extent {
  readonly start: number;
  readonly bytes: number;
}

/** Where one query puts what does not fit in memory. The file has no name, so not even a crash leaves it behind. */
export class SpillFile {
  private descriptor: number | undefined;
  private size = 0;

  write(batch: Batch): Extent {
    const pieces = piecesOf(trimmed(batch));
    const [start, bytes] = [this.size, pieces.reduce((sum, { length }) => sum + length, 0)];
    try {
      this.descriptor ??= openNameless();
      let done = writevSync(this.descriptor, pieces, start);
      // A write stops short if the disk fills, and only the next one says so.
      while (done < bytes) done += writevSync(this.descriptor, [Buffer.concat(pieces).subarray(done)], start + done);
    } catch (error) {
      throw sparkError(
        "UNABLE_TO_ACQUIRE_MEMORY",
        `The query needs more memory than --memory allows, and spilling to ${tmpdir()} failed: ${(error as Error).message}. Raise --memory, or point TMPDIR at a folder with room.`,
      );
    }
    this.size += bytes;
    return { start, bytes };
  }

  read({ start, bytes }: Extent): Batch {
    invariant(this.descriptor !== undefined, "the spill file to be open");
    const buffer = Buffer.allocUnsafeSlow(bytes);
    invariant(readSync(this.descriptor, buffer, 0, bytes, start) === bytes, "the spill file to be whole");
    return batchIn(buffer);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

function openNameless(): number {
  const path = join(tmpdir(), `piezo-spill-${randomUUID()}`);
  const descriptor = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return descriptor;
}
