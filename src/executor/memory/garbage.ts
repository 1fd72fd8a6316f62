import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import { optimizeAsUsual, optimizeOnlyHotCode } from "../../config/optimizing.ts";
import { collector } from "../../guard/collector.ts";
import { roomFor } from "../../kernels/room.ts";

/** A changed flag voids cached code, so these wait until there is large work and its threads have started. */
const LARGE_WORK_FLAGS = [
  // The heap is small beside the buffers that pass through it, so every few morsels would start a full collection.
  "--heap-growing-percent=400",
  // Every core is busy, so a collection would only wait for its helper threads.
  "--no-parallel-scavenge --no-concurrent-array-buffer-sweeping",
].join(" ");
const COLLECTIONS_OF_LARGE_WORK = 16;
const LARGE_BLOCK_BYTES = 24 * 2 ** 20;

/**
 * glibc gives free memory back to the system once there is twice as much as the largest block that was ever freed. Until
 * it has seen a large one, it does so after every morsel, and a third of the time goes to faulting the pages in again.
 */
function freeLargeBlock(): void {
  roomFor(Math.floor(Math.min(LARGE_BLOCK_BYTES, limits.memory / 32)));
}

let youngCollections = 0;

/**
 * For the end of a morsel, when nearly all its buffers have just died. Left alone, V8 lets them pile up until it takes
 * them for a sign that the whole heap needs collecting, which costs many times more.
 */
export function collectYoungGarbage(): void {
  if (youngCollections === 0) freeLargeBlock();
  collector()({ type: "minor" });
  boundOldGarbage();
  if (++youngCollections !== COLLECTIONS_OF_LARGE_WORK) return;
  setFlagsFromString(LARGE_WORK_FLAGS);
  optimizeOnlyHotCode();
}

/** The least that this thread has held since its last full collection. */
let leanest = Number.POSITIVE_INFINITY;

/** V8 lets a heap grow to several times what is alive in it, whatever `--memory` says. */
function boundOldGarbage(): void {
  const held = heldBytes();
  leanest = Math.min(leanest, held);
  if (held - leanest < Math.max(2 * LEAST_GARBAGE, limits.memory / 8)) return;
  collector()();
  leanest = heldBytes();
}

function heldBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

const PASSING_BYTES = 8 * 2 ** 20;

let passing = 0;

/** The same for buffers on their way to or from disk, which hardly touch the heap and so bring on no collection. */
export function notePassing(bytes: number): void {
  passing += bytes;
  if (passing < PASSING_BYTES) return;
  passing = 0;
  collectYoungGarbage();
}

/** Lets a new thread use cached code, unless the flags for large work have put an end to that. */
export function beforeThreadStarts(): void {
  if (youngCollections < COLLECTIONS_OF_LARGE_WORK) optimizeAsUsual();
}

/** Below this a full collection costs more time than the memory is worth. */
const LEAST_GARBAGE = 16 * 2 ** 20;
const MOST_GARBAGE = 512 * 2 ** 20;

let garbage = 0;

/** V8 does not count shared memory towards its next collection, and lets much other garbage pile up before one. */
export function noteGarbage(bytes: number): void {
  garbage += bytes;
  if (garbage < Math.max(LEAST_GARBAGE, Math.min(limits.memory / 4, MOST_GARBAGE))) return;
  garbage = 0;
  // The operator that has let go is still on the stack.
  setImmediate(collector());
}

/** The buffers that a format makes of a batch, as a multiple of its size. */
const COPIES_IN_WRITING = 4;

/** A write is as long as many morsels, and would otherwise leave its buffers to full collections. */
export async function* passingThroughWriter(batches: AsyncIterable<Batch>): AsyncIterable<Batch> {
  for await (const batch of batches) {
    yield batch;
    notePassing(COPIES_IN_WRITING * bytesOf(batch));
  }
}
