import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { trimmed } from "../../columns/storage.ts";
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
    const bytes = serialize(trimmed(batch));
    const start = this.size;
    try {
      this.descriptor ??= openNameless();
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.descriptor, bytes, done, bytes.length - done, start + done);
      }
    } catch (error) {
      throw sparkError(
        "UNABLE_TO_ACQUIRE_MEMORY",
        `The query needs more memory than --memory allows, and spilling to ${tmpdir()} failed: ${(error as Error).message}. Raise --memory, or point TMPDIR at a folder with room.`,
      );
    }
    this.size += bytes.length;
    return { start, bytes: bytes.length };
  }

  read({ start, bytes }: Extent): Batch {
    invariant(this.descriptor !== undefined, "the spill file to be open");
    const buffer = Buffer.allocUnsafeSlow(bytes);
    invariant(readSync(this.descriptor, buffer, 0, bytes, start) === bytes, "the spill file to be whole");
    return deserialize(buffer);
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
