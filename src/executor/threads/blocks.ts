import { limits } from "../../config/limits.ts";
import { noteGarbage } from "../memory/garbage.ts";

// Shared memory is freed only after a full collection on every thread that has seen it, and new pages cost more than
// the rows that go into them. So the thread that deals rows out keeps its blocks, and their reader says when it is done.

const MOST_KEPT_BYTES = 256 * 2 ** 20;

/** All are let go of this often, also those that a query which ended early never gave back. */
const KEPT_MILLISECONDS = 20_000;

/** A block's last word, which is 1 while it is in use. */
const flagOf = (block: SharedArrayBuffer): Int32Array => new Int32Array(block, block.byteLength - 8, 1);

let kept: Int32Array[] = [];
let keptBytes = 0;
let willLetGo = false;

/** Shared memory that holds anything at first. `bytes` is a multiple of 8. */
export const borrowBlock = (bytes: number): SharedArrayBuffer => borrowKeptBlock(bytes) ?? newBlock(bytes);

/** The same, unless this thread already keeps as many as it may, and they are in use. */
export function borrowKeptBlock(bytes: number): SharedArrayBuffer | undefined {
  const fits = ({ byteOffset }: Int32Array) => byteOffset >= bytes && byteOffset <= 2 * bytes;
  const flag = kept.find((each) => fits(each) && Atomics.load(each, 0) === 0) ?? keepAnother(bytes);
  if (flag) Atomics.store(flag, 0, 1);
  return flag?.buffer as SharedArrayBuffer | undefined;
}

/** The next is mostly about as large. */
const newBlock = (bytes: number): SharedArrayBuffer => new SharedArrayBuffer(bytes + 8 * Math.ceil(bytes / 64) + 8);

function keepAnother(bytes: number): Int32Array | undefined {
  const room = Math.min(MOST_KEPT_BYTES, limits.memory / 32 / limits.threads);
  if (keptBytes + bytes > room && bytes <= room) dropFree(keptBytes + bytes - room);
  if (keptBytes + bytes > room) return undefined;
  if (!willLetGo) setTimeout(letGo, KEPT_MILLISECONDS).unref();
  willLetGo = true;
  const flag = flagOf(newBlock(bytes));
  kept.push(flag);
  keptBytes += flag.byteOffset;
  return flag;
}

/** Those of other sizes, which earlier work has left, make room for so many bytes. */
function dropFree(bytes: number): void {
  let dropped = 0;
  kept = kept.filter((flag) => {
    if (dropped >= bytes || Atomics.load(flag, 0) === 1) return true;
    dropped += flag.byteOffset;
    return false;
  });
  keptBytes -= dropped;
  noteGarbage(dropped);
}

function letGo(): void {
  kept = [];
  keptBytes = 0;
  willLetGo = false;
}

/** From any thread, once nothing will read the block again. */
export function giveBack(block: SharedArrayBuffer): void {
  Atomics.store(flagOf(block), 0, 0);
}
