import { bytesOf, departing, inSharedMemory } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Write } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { threadsThatFit } from "../memory/budget.ts";
import { withinPartitions } from "./chain.ts";
import { byPartition } from "./feeds.ts";
import { MORSEL_SLOT } from "./job.ts";
import { helpersFor } from "./pool.ts";
import { linked } from "./run-chain.ts";
import { runMorsels } from "./schedule.ts";

// A repartition holds all its rows, and each partition has files of its own. So those are morsels of the write above it.

/** What a sort and an encoder take for each byte of a partition, at a guess. */
const WORKING_FACTOR = 4;

/** On all threads if the rows fit in memory, and otherwise as one task, which writes the same files. */
export async function* writeByPartition(write: Write, execution: Execution): Batches {
  const { links, source } = withinPartitions({ ...write, byPartition: undefined });
  const originals = [write, ...links.slice(1)];
  const nodes = linked(
    links.map((ready, i) => ({ ready, original: originals[i] })),
    source,
    execution,
  );
  const reservation = execution.resources.reserve();
  const input = execution.runToEnd(source)[Symbol.asyncIterator]();
  const held: Batch[] = [];

  async function* heldAndRest(next: Batch): Batches {
    yield* execution.emit(held.splice(0));
    reservation.release();
    yield next;
    yield* { [Symbol.asyncIterator]: () => input };
  }

  try {
    for (let next = await input.next(); !next.done; next = await input.next()) {
      if (!reservation.grow(bytesOf(next.value)))
        return yield* execution.withSlot(MORSEL_SLOT, heldAndRest(next.value)).run(nodes[0]);
      held.push(next.value);
    }
    const partitions = byPartition(held.splice(0));
    const largest = partitions.reduce((most, batches) => Math.max(most, sizeOf(batches)), 1);
    const helpers = helpersFor(Math.min(partitions.length, threadsThatFit(WORKING_FACTOR * largest)));
    if (helpers > 0)
      for (const [i, batches] of partitions.entries()) partitions[i] = inSharedMemory(batches.map(departing));
    yield* runMorsels({ morsels: { kind: "rows", groups: partitions }, nodes }, helpers, reservation.bytes, execution);
  } finally {
    await input.return?.();
    execution.release(reservation);
  }
}

const sizeOf = (batches: readonly Batch[]): number => batches.reduce((sum, batch) => sum + bytesOf(batch), 0);
