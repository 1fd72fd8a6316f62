import { limits } from "../../config/limits.ts";

// Shared memory is freed only after a full collection on every thread that has seen it, and new pages cost more than
// the rows that go into them. So the thread that deals rows out keeps its blocks, and their reader says when it is done.

const MOST_KEPT_BYTES = 256 * 2 ** 20;

/** All are let go of this often, also those that a query which ended early never gave back. */
const KEPT_MILLISECONDS = 20_000;

/** A block's last word, which is 1 while it is in use. */
const flagOf = (block: SharedArrayBuffer): Int32Array => new Int32Array(block, block.byteLength - 8, 1);

let kept: Int32Array[] = [];
let keptBytes = 0;

/** Shared memory that holds anything at first. `bytes` is a multiple of 8. */
export function borrowBlock(bytes: number): SharedArrayBuffer {
  const fits = ({ byteOffset }: Int32Array) => byteOffset >= bytes && byteOffset <= 2 * bytes;
  const flag = kept.find((each) => fits(each) && Atomics.load(each, 0) === 0) ?? newBlock(bytes);
  Atomics.store(flag, 0, 1);
  return flag.buffer as SharedArrayBuffer;
}

function newBlock(bytes: number): Int32Array {
  // The next is mostly about as large.
  const flag = flagOf(new SharedArrayBuffer(bytes + 8 * Math.ceil(bytes / 64) + 8));
  if (keptBytes + bytes > Math.min(MOST_KEPT_BYTES, limits.memory / 32 / limits.threads)) return flag;
  if (kept.length === 0) setTimeout(letGo, KEPT_MILLISECONDS).unref();
  kept.push(flag);
  keptBytes += bytes;
  return flag;
}

function letGo(): void {
  kept = [];
  keptBytes = 0;
}

/** From any thread, once nothing will read the block again. */
export function giveBack(block: SharedArrayBuffer): void {
  Atomics.store(flagOf(block), 0, 0);
}
