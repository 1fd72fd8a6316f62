import { bytesOf, departing, inSharedMemory } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Scan, Write } from "../../plan/physical.ts";
import { filesOf } from "../../plan/table.ts";
import { isRemote } from "../../storage/paths.ts";
import type { Batches, Execution } from "../execution.ts";
import { threadsThatFit } from "../memory/budget.ts";
import { write } from "../operators/write.ts";
import { loadTable } from "../tables.ts";
import { areEnoughPartitions, chainFrom, withinPartitions } from "./chain.ts";
import { byPartition } from "./feeds.ts";
import { MORSEL_SLOT } from "./job.ts";
import { helperCount, helpersFor } from "./pool.ts";
import { linked, runChain } from "./run-chain.ts";
import { runMorsels } from "./schedule.ts";

// Each partition has files of its own, so the morsels of a write are whole partitions.

/** What a sort and an encoder take for each byte of a partition, at a guess. */
const WORKING_FACTOR = 4;

/** For a write at the top of a chain. With too few partitions that have rows, one task writes the same files. */
export async function* writeInMorsels(plan: Write, execution: Execution): Batches {
  const chain = chainFrom(plan);
  const isUneven = chain.source.kind === "scan" && (await hasFewPartitions(chain.source, execution));
  yield* isUneven ? write(plan, execution) : runChain(chain, execution);
}

/** A row group of many blocks lies in one of them, and leaves the others empty. */
async function hasFewPartitions(scan: Scan, execution: Execution): Promise<boolean> {
  const files = filesOf(scan.source);
  if (
    helperCount() === 0 ||
    files.length === 0 ||
    areEnoughPartitions(files.length) ||
    files.some(({ path }) => isRemote(path))
  )
    return false;
  const table = await loadTable(scan.source.provider);
  const tasks = await table.plan(scan, execution.context.operation.signal, []);
  return !areEnoughPartitions(byPartition(tasks).length);
}

/** For a write above a repartition: on all threads if the rows fit in memory, and otherwise as one task, which writes the same files. */
export async function* writeByPartition(plan: Write, execution: Execution): Batches {
  const { links, source } = withinPartitions({ ...plan, byPartition: undefined });
  const originals = [plan, ...links.slice(1)];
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
