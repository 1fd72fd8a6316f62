import { viewOf } from "../../columns/byte-ranges.ts";
import type { BatchBudget } from "../../documents/batch-budget.ts";
import { spend } from "../../guard/guard.ts";
import { damaged } from "./compression.ts";

/** Bits are unpacked a word at a time, which may reach past the end. */
const SLACK_BYTES = 8;

/** One stream of a stripe, seen through a window that is unpacked as it is read. */
export class Stream {
  bytes = new Uint8Array(0);
  view = viewOf(this.bytes);
  at = 0;
  private end = 0;
  private readonly chunks: Iterator<Uint8Array>;

  constructor(
    chunks: Iterable<Uint8Array>,
    private readonly budget: BatchBudget,
  ) {
    this.chunks = chunks[Symbol.iterator]();
  }

  byte(): number {
    if (this.at === this.end) this.extend();
    return this.bytes[this.at++];
  }

  /** Moves past a few bytes, and gives where they start in `bytes`, which may be a new array afterwards. */
  take(size: number): number {
    while (this.end - this.at < size) this.extend();
    this.at += size;
    return this.at - size;
  }

  /** A copy of the next bytes. The caller has claimed them. */
  copy(size: number): Uint8Array {
    const copy = new Uint8Array(size);
    for (let filled = 0; filled < size; ) {
      if (this.at === this.end) this.extend();
      const count = Math.min(size - filled, this.end - this.at);
      copy.set(this.bytes.subarray(this.at, this.at + count), filled);
      this.at += count;
      filled += count;
    }
    return copy;
  }

  /** Adds a chunk to the window. None is empty. */
  private extend(): void {
    spend();
    const chunk = this.chunks.next();
    if (chunk.done) throw damaged();
    const rest = this.bytes.subarray(this.at, this.end);
    this.at = 0;
    this.end = rest.length + chunk.value.length;
    if (this.end + SLACK_BYTES > this.bytes.length) {
      this.budget.claim(this.end + SLACK_BYTES - this.bytes.length);
      this.bytes = new Uint8Array(this.end + SLACK_BYTES);
      this.view = viewOf(this.bytes);
    }
    this.bytes.set(rest);
    this.bytes.set(chunk.value, rest.length);
  }
}
