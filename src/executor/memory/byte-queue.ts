import { limits } from "../../config/limits.ts";
import type { Extent } from "../../plan/stored-rows.ts";
import { Reservation } from "./budget.ts";
import { readBytes, SpillFile } from "./spill-file.ts";

/** Each file is closed once its last message has left, so the disk holds little more than the queue does. */
const FILE_BYTES = 32 * 2 ** 20;

/** A client that acknowledges as it reads seldom has more outstanding. */
const mostInMemory = (): number => Math.min(16 * 2 ** 20, limits.memory / 64);

type Entry = Uint8Array | (Extent & { readonly file: SpillFile });

/** Messages that leave in the order in which they came. Those that wait long are moved to disk. */
export class ByteQueue {
  bytes = 0;
  /** Those on disk come first. */
  private readonly entries: Entry[] = [];
  private storedCount = 0;
  private readonly memory = new Reservation();

  get length(): number {
    return this.entries.length;
  }

  at(index: number): Uint8Array {
    const entry = this.entries[index];
    return "file" in entry ? readBytes(entry.file.descriptor, entry) : entry;
  }

  push(message: Uint8Array): void {
    const fits = this.memory.bytes + message.length <= mostInMemory() && this.memory.grow(message.length);
    if (!fits) {
      this.spill();
      this.memory.growRegardless(message.length);
    }
    this.entries.push(message);
    this.bytes += message.length;
  }

  shift(): void {
    const entry = this.entries.shift();
    if (!entry) return;
    if ("file" in entry) {
      this.storedCount--;
      this.bytes -= entry.bytes;
      if (this.fileAt(0) !== entry.file) entry.file.close();
    } else {
      this.bytes -= entry.length;
      this.memory.release(entry.length, false);
    }
  }

  private fileAt(index: number): SpillFile | undefined {
    const entry = this.entries[index];
    return entry && "file" in entry ? entry.file : undefined;
  }

  private spill(): void {
    for (; this.storedCount < this.length; this.storedCount++) {
      const message = this.entries[this.storedCount] as Uint8Array;
      const last = this.fileAt(this.storedCount - 1);
      const file = last && last.size < FILE_BYTES ? last : new SpillFile();
      try {
        this.entries[this.storedCount] = { ...file.writeBytes([message]), file };
      } catch (error) {
        if (file !== last) file.close();
        throw error;
      }
      this.memory.release(message.length);
    }
  }
}
