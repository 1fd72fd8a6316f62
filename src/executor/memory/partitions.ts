import type { Batch, Vector } from "../../columns/vector.ts";
import { newColumn, nextId } from "../../plan/build.ts";
import type { Column } from "../../plan/expression.ts";
import type { PhysicalPlan, Slot } from "../../plan/physical.ts";
import type { Extent } from "../../plan/stored-rows.ts";
import { DOUBLE } from "../../types/data-type.ts";
import type { Batches, Execution } from "../execution.ts";
import { contentOf } from "../receipts.ts";
import { Dealer, type Dealing, type Dealt } from "./dealer.ts";
import { MOST_RUNS, mergeRuns, type Ordering } from "./merge.ts";
import { type Part, type Parts, runPart } from "./parts.ts";
import { readBatches } from "./spill-file.ts";
import type { Spool } from "./spool.ts";

// An operator whose hash table does not fit deals its rows out to disk by key, and then runs on each part alone.
// The rows are numbered on the way, so that the results can be put back in the order that they would have had.

/** A part that is still too large after being cut this often has one very common key, and cutting cannot help. */
const DEEPEST_CUT = 3;

export const mayPartition = (execution: Execution): boolean => execution.surroundings.cuts < DEEPEST_CUT;

/** The operator that spills. */
export type Owner = Pick<PhysicalPlan, "kind" | "inAnyOrder">;

/** More parts are less likely to need cutting again, but results that must be merged are best no more than can be at once. */
const partCount = ({ inAnyOrder }: Owner, { surroundings }: Execution): number =>
  inAnyOrder && surroundings.cuts === 0 ? 2 * MOST_RUNS : MOST_RUNS;

export class Partitions {
  /** The number of each row, which follows its other columns. */
  readonly sequence: Column = newColumn({ name: "sequence", type: DOUBLE, nullable: true });
  /** Reads whichever part is being worked on. */
  readonly slot: Slot;
  readonly dealing: Dealing;
  rows = 0;
  bytes = 0;
  private readonly dealer: Dealer;
  private readonly pieces: number[][];

  constructor(
    owner: Owner,
    columns: readonly Column[],
    private readonly keysOf: (batch: Batch) => readonly Vector[],
    execution: Execution,
  ) {
    const count = partCount(owner, execution);
    this.slot = { kind: "slot", slotId: nextId(), output: [...columns, this.sequence] };
    this.dealing = { file: execution.resources.file.shared, count, seed: execution.surroundings.cuts + 1 };
    this.dealer = new Dealer(this.dealing, columns, execution);
    this.pieces = Array.from({ length: count }, () => []);
  }

  get parts(): readonly Part[] {
    this.accept(this.dealer.flush());
    return this.pieces;
  }

  async fill(batches: Batches): Promise<this> {
    for await (const batch of batches) this.add(batch);
    return this;
  }

  add(batch: Batch): void {
    this.accept(this.dealer.add(batch, this.keysOf(batch)));
  }

  /** Takes the next rows, which any thread may have written. */
  accept(dealt: Dealt | undefined): void {
    if (!dealt) return;
    for (const [part, extents] of dealt.parts.entries())
      for (const { start, bytes } of extents) this.pieces[part].push(start, bytes, this.rows);
    this.rows += dealt.rows;
    this.bytes += dealt.bytes;
  }
}

/** Holds the batches in `spool` if they all fit in memory. Otherwise deals them all out, and gives the parts. */
export async function holdOrDeal(
  batches: Batches,
  spool: Spool,
  newPartitions: () => Partitions,
  execution: Execution,
): Promise<Partitions | undefined> {
  let partitions: Partitions | undefined;
  for await (const batch of batches) {
    if (!partitions) {
      if (spool.hold(batch)) continue;
      partitions = await newPartitions().fill(execution.emit(spool));
      spool.release();
    }
    partitions.add(batch);
  }
  return partitions;
}

/** The parts that have any rows. */
export function partsFor(plan: PhysicalPlan, inputs: readonly Partitions[]): Parts {
  const ofInputs = inputs.map(({ parts }) => parts);
  const groups = ofInputs[0].map((_, part) => ofInputs.map((parts) => parts[part]));
  return {
    kind: "parts",
    plan,
    slots: inputs.map(({ slot }) => slot),
    file: inputs[0].dealing.file,
    groups: groups.filter((group) => group.some(({ length }) => length > 0)),
  };
}

/** Gives what `runPart` does for each part in turn. */
export type PartRunner = (parts: Parts, execution: Execution) => Batches;

async function* onThisThread(parts: Parts, execution: Execution): Batches {
  for (let part = 0; part < parts.groups.length; part++) yield* runPart(parts, part, execution);
}

/** Runs a plan on each part of its inputs. Its output has those of `whole`, then the numbers that its rows ascend by. */
export async function* runInParts(
  plan: PhysicalPlan,
  whole: PhysicalPlan,
  inputs: readonly Partitions[],
  execution: Execution,
  run: PartRunner = onThisThread,
): Batches {
  const width = whole.output.length;
  const parts = partsFor(plan, inputs);
  if (whole.inAnyOrder) return yield* firstColumns(run(parts, execution), width);
  const runs: Iterable<Batch>[] = [];
  for await (const receipt of run({ ...parts, toDisk: true }, execution))
    runs.push(readBatches(parts.file, contentOf<Extent[]>(receipt)));
  const keys = plan.output.slice(width).map((_, i) => ({ position: width + i, descending: false, nullsFirst: false }));
  const ordering: Ordering = { fields: plan.output, keys };
  yield* firstColumns(mergeRuns(runs, ordering, execution), width);
}

async function* firstColumns(batches: Batches, width: number): Batches {
  for await (const { length, columns } of batches) yield { length, columns: columns.slice(0, width) };
}
