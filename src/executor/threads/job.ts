import { runTableTask, type TableTask } from "../../columns/regions.ts";
import { arrived, bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { limits } from "../../config/limits.ts";
import type { Examination, RowEncoding } from "../../formats/format.ts";
import type { Column } from "../../plan/expression.ts";
import type { PhysicalPlan, Scan } from "../../plan/physical.ts";
import { rangeLength } from "../../plan/range-length.ts";
import type { Range } from "../../plan/resolved.ts";
import type { StoredBatch, StoredRows } from "../../plan/stored-rows.ts";
import { filesOf, type ScanTask } from "../../plan/table.ts";
import { isRemote } from "../../storage/paths.ts";
import { type Batches, type Execution, uncut } from "../execution.ts";
import { sieved } from "../join/sieves.ts";
import { collectYoungGarbage, noteGarbage } from "../memory/garbage.ts";
import { type Parts, regrouped, runPart } from "../memory/parts.ts";
import { readBatches } from "../memory/spill-file.ts";
import { MORSEL_ROWS, rangeBatches, readTasks } from "../operators/sources.ts";
import { encodePart } from "./encode-part.ts";
import { examinePart } from "./examine-part.ts";
import { rowsOfBuckets } from "./exchange.ts";

/** A source cut into morsels. */
export type Morsels =
  | { readonly kind: "scan"; readonly scan: Scan; readonly groups: readonly (readonly ScanTask[])[] }
  | { readonly kind: "range"; readonly range: Range; readonly rows: number; readonly byPartition?: true }
  | ({ readonly kind: "examined" } & Examination)
  | { readonly kind: "encoded"; readonly encoding: RowEncoding; readonly groups: readonly (readonly Batch[])[] }
  | Parts
  | { readonly kind: "table"; readonly groups: readonly TableTask[] }
  | HeldMorsels;

export type HeldMorsels =
  | { readonly kind: "rows"; readonly groups: readonly (readonly Batch[])[] }
  | { readonly kind: "stored"; readonly rows: StoredRows; readonly groups: readonly (readonly StoredBatch[])[] }
  | {
      readonly kind: "buckets";
      readonly dealt: readonly Batch[];
      readonly groups: readonly (readonly number[])[];
      readonly rowCounts: readonly number[];
      readonly fields: readonly Column[];
    }
  | {
      readonly kind: "spilled";
      readonly descriptor: number;
      readonly groups: readonly (readonly StoredBatch[])[];
      readonly fields: readonly Column[];
    };

/** What each thread needs to run morsels of a chain. Plain data. */
export interface Job {
  readonly morsels: Morsels;
  /** The chain from the top down, with its joins' build sides held, and last the slot through which it reads a morsel. */
  readonly nodes: readonly PhysicalPlan[];
  /** In bytes, where that is not `roomForOutcome`. */
  readonly largestOutcome?: number;
}

/** Ids that plans use are positive. */
export const MORSEL_SLOT = -1;

export function morselCount(morsels: Morsels): number {
  if (morsels.kind !== "range") return morsels.groups.length;
  return morsels.byPartition ? morsels.range.partitions : Math.ceil(Number(rangeLength(morsels.range)) / morsels.rows);
}

/** While one morsel is worked on, another waits for the network. More cost time where the store is near. */
const REMOTE_LANES = 2;

/** How many morsels each thread has under way at once. */
export const laneCount = (morsels: Morsels): number =>
  morsels.kind === "scan" && filesOf(morsels.scan.source).some(({ path }) => isRemote(path)) ? REMOTE_LANES : 1;

export function batchesOf(morsels: HeldMorsels, index: number): Iterable<Batch> {
  switch (morsels.kind) {
    case "rows":
      return morsels.groups[index].map(arrived);
    case "stored":
      return readBatches(morsels.rows, morsels.groups[index]);
    case "buckets":
      return rowsOfBuckets(morsels.dealt, morsels.groups[index], morsels.fields);
    case "spilled":
      return regrouped(readBatches(morsels, morsels.groups[index]), morsels.fields);
  }
}

/** `between` is called where a long morsel has finished with one of its pieces. */
async function* readMorsel({ morsels, nodes }: Job, index: number, execution: Execution, between: () => void): Batches {
  if (morsels.kind === "examined") return yield* examinePart(morsels, index, execution);
  if (morsels.kind === "encoded") return yield* encodePart(morsels.encoding, morsels.groups[index], execution);
  if (morsels.kind === "parts") return yield* runPart(morsels, index, execution);
  if (morsels.kind === "table") return await execution.complete(runTableTask(morsels.groups[index]));
  if (morsels.kind === "scan") {
    for (const [i, task] of morsels.groups[index].entries()) {
      if (i > 0) between();
      yield* sieved(readTasks(morsels.scan, [task], execution), nodes, morsels.scan);
    }
    return;
  }
  const batches = morsels.kind === "range" ? rangeMorsel(morsels, index) : batchesOf(morsels, index);
  const mayBeLong = morsels.kind === "range" || morsels.kind === "rows" || morsels.kind === "stored";
  let rows = 0;
  for await (const batch of execution.emit(batches)) {
    if (mayBeLong && rows >= MORSEL_ROWS) between();
    rows = (rows % MORSEL_ROWS) + batch.length;
    yield batch;
  }
}

function rangeMorsel(morsels: Morsels & { readonly kind: "range" }, index: number): Iterable<Batch> {
  const { range, byPartition } = morsels;
  const total = rangeLength(range);
  const startOf = (i: number) =>
    byPartition ? (BigInt(i) * total) / BigInt(range.partitions) : BigInt(i) * BigInt(morsels.rows);
  const isLast = index === morselCount(morsels) - 1;
  return rangeBatches(range, startOf(index), isLast ? total : startOf(index + 1));
}

export async function* runMorsel(job: Job, index: number, execution: Execution, onPiece = () => {}): Batches {
  let since = performance.now();
  function collectIfDue(): void {
    workSinceCollection += performance.now() - since;
    if (workSinceCollection >= MILLISECONDS_BETWEEN_COLLECTIONS) {
      workSinceCollection = 0;
      collectYoungGarbage();
    }
    since = performance.now();
  }
  const between = () => {
    onPiece();
    collectIfDue();
  };
  yield* execution
    .with({ inMorsel: true, bucketRows: job.morsels.kind === "buckets" ? job.morsels.rowCounts[index] : undefined })
    .withSlot(MORSEL_SLOT, readMorsel(job, index, execution, between))
    .run(job.nodes[0], uncut);
  collectIfDue();
}

const MILLISECONDS_BETWEEN_COLLECTIONS = 12;

let workSinceCollection = 0;

/** A morsel's rows, computed before their turn; or `undefined`, and it must be run again when its turn comes. */
export type Outcome = readonly Batch[] | undefined;

const MOST_ROOM = 128 * 2 ** 20;

/** Enough for a usual morsel, unless memory is short: on its way from another thread it is held three times. */
const leastRoom = (): number => Math.max(8 * 2 ** 20, Math.min(32 * 2 ** 20, limits.memory / 16));

/** The most that one morsel's rows may take while they wait. */
export const roomForOutcome = (): number =>
  Math.max(leastRoom(), Math.min(MOST_ROOM, limits.memory / (32 * limits.threads)));

/** Counted for each row besides its columns, of which it may have none. */
const ROW_BYTES = 4;

/**
 * Gives up on a morsel that a join has multiplied beyond what should wait in memory, and on one that fails: running it
 * in its turn streams its rows and raises its error just where one thread would have. That is judged piece by piece: a
 * long morsel hands its first rows over early if they are many, and its outcome is only the rest.
 */
export async function runAhead(
  job: Job,
  index: number,
  execution: Execution,
  handOver: (batches: readonly Batch[]) => void,
  onError?: (error: unknown) => void,
): Promise<Outcome> {
  const batches: Batch[] = [];
  const room = job.largestOutcome ?? roomForOutcome();
  let bytes = 0;
  let ofEarlierPieces = 0;
  function endPiece(): void {
    if (2 * bytes > room && job.nodes[0].kind === "exchange") {
      handOver(batches.splice(0));
      noteGarbage(bytes);
      bytes = 0;
    }
    ofEarlierPieces = bytes;
  }
  try {
    for await (const batch of runMorsel(job, index, execution, endPiece)) {
      bytes += bytesOf(batch) + ROW_BYTES * batch.length;
      if (bytes - ofEarlierPieces > room) return undefined;
      batches.push(batch);
    }
  } catch (error) {
    onError?.(error);
    return undefined;
  }
  return batches;
}
