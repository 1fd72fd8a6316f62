import { setImmediate as nextTurn } from "node:timers/promises";
import { withinBounds } from "../columns/batch.ts";
import type { Steps } from "../columns/steps.ts";
import { bytesOf } from "../columns/storage.ts";
import type { Batch } from "../columns/vector.ts";
import { invariant } from "../errors/error.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import type { ExecutionContext } from "./context.ts";
import { Compiler, type OuterValues } from "./evaluate.ts";
import type { Reservation } from "./memory/budget.ts";
import { HeapShare } from "./memory/heap.ts";
import { Resources } from "./memory/resources.ts";
import { Spool } from "./memory/spool.ts";
import type { ObservedMetrics } from "./operation-context.ts";

/** None of them is empty. */
export type Batches = AsyncIterable<Batch>;

export type Operator<Plan extends PhysicalPlan> = (plan: Plan, execution: Execution) => Batches;

export type Cut = (batch: Batch) => readonly Batch[];

/** For a caller that cuts batches itself, or passes them to one that does. */
export const uncut: Cut = (batch) => [batch];

/** Operators whose batches are no larger than those that they are given. */
const PASS_BATCHES_ON = new Set<PhysicalPlan["kind"]>(["range", "limit", "union", "observe", "recursion"]);

/** What the operators above have decided for those below. */
export interface Surroundings {
  readonly slots: ReadonlyMap<number, Iterable<Batch> | Batches>;
  readonly outerValues: OuterValues;
  /** How many times the rows have been cut into parts to fit in memory. */
  readonly cuts: number;
  /** A limit above may want only the first rows, so little should be computed ahead. */
  readonly mayStopEarly: boolean;
  /** The input is one morsel of many, so a join cannot yet know which held rows stay unmatched. */
  readonly inMorsel: boolean;
  /** The rows of the morsel, if it is an exchange's. Tables are made for them at once, which spares their growing. */
  readonly bucketRows?: number;
  /** Where observations wait while their morsel is run before its turn, since it may have to run again. */
  readonly heldMetrics?: ObservedMetrics[];
}

const TOP: Surroundings = { slots: new Map(), outerValues: new Map(), cuts: 0, mayStopEarly: false, inMorsel: false };

/** How long a query may keep the event loop from other requests. */
const TURN_MILLISECONDS = 20;

/** What all the operators of one query share on one thread. */
class Query {
  readonly sharedRows = new Map<number, Promise<Spool>>();
  readonly heap = new HeapShare();
  turnStarted = performance.now();

  constructor(
    readonly start: Operator<PhysicalPlan>,
    readonly resources: Resources,
  ) {}
}

/** What an operator has to work with: its inputs, its surroundings, and a way to give way. */
export class Execution {
  private constructor(
    readonly context: ExecutionContext,
    private readonly query: Query,
    readonly surroundings: Surroundings,
  ) {}

  /** The caller closes `resources` at the end. */
  static begin(context: ExecutionContext, start: Operator<PhysicalPlan>, resources = new Resources()): Execution {
    resources.meter = context.profile?.meter;
    return new Execution(context, new Query(start, resources), TOP);
  }

  get resources(): Resources {
    return this.query.resources;
  }

  /** Not within a morsel or a part, which may itself be running on a helper. */
  get mayShareWork(): boolean {
    return !this.surroundings.inMorsel && this.surroundings.cuts === 0;
  }

  /** A plan's rows, in batches of at most `BATCH_ROWS` and `BATCH_BYTES`, or else as the caller would have them cut. */
  run(plan: PhysicalPlan, cut: Cut = withinBounds, started = this.query.start(plan, this)): Batches {
    const batches = this.context.profile?.measure(plan, started) ?? started;
    return cut === uncut || (cut === withinBounds && PASS_BATCHES_ON.has(plan.kind))
      ? batches
      : this.inPieces(batches, cut);
  }

  private async *inPieces(batches: Batches, cut: Cut): Batches {
    for await (const batch of batches) {
      const pieces = cut(batch);
      if (pieces.length === 1) yield batch;
      else yield* this.emit(pieces);
    }
  }

  /** As `run`, for a caller that reads every row whatever becomes of its own. */
  runToEnd(plan: PhysicalPlan, cut?: Cut): Batches {
    return (this.surroundings.mayStopEarly ? this.with({ mayStopEarly: false }) : this).run(plan, cut);
  }

  /** All of a plan's rows, on disk if need be. */
  spool(plan: PhysicalPlan, costOf = bytesOf): Promise<Spool> {
    return new Spool(this.resources, costOf).fill(this.runToEnd(plan));
  }

  /** The same, computed once for all who ask under this id. */
  spoolOnce(id: number, plan: PhysicalPlan): Promise<Spool> {
    const rows = this.query.sharedRows.get(id) ?? this.spool(plan);
    this.query.sharedRows.set(id, rows);
    return rows;
  }

  /** Work on a part that comes from disk is soon over, and the collections that reading brings on find its garbage. */
  release(reservation: Reservation): void {
    this.resources.release(reservation, this.surroundings.cuts === 0);
  }

  compiler(): Compiler {
    return new Compiler(this.surroundings.outerValues);
  }

  /** To be awaited after each bounded piece of work. Throws if the query has been interrupted. */
  async pause(): Promise<void> {
    if (performance.now() - this.query.turnStarted > TURN_MILLISECONDS) await this.giveWay();
    this.context.operation.signal.throwIfAborted();
  }

  async giveWay(): Promise<void> {
    this.query.heap.endTurn();
    this.resources.meter?.stop();
    await nextTurn();
    await this.resources.admitIfLarge();
    this.resources.meter?.resume();
    this.query.heap.beginTurn();
    this.query.turnStarted = performance.now();
  }

  async complete<Result>(steps: Steps<Result>): Promise<Result> {
    for (let step = steps.next(); ; step = steps.next()) {
      if (step.done) return step.value;
      await this.pause();
    }
  }

  /** Streams batches that are computed without waiting for input. */
  async *emit(batches: Iterable<Batch>): Batches {
    for (const batch of batches) {
      await this.pause();
      yield batch;
    }
  }

  slot(slotId: number): Batches {
    const batches = this.surroundings.slots.get(slotId);
    invariant(batches, `rows in slot ${slotId}`);
    return Symbol.asyncIterator in batches ? batches : this.emit(batches);
  }

  with(changes: Partial<Surroundings>, context = this.context): Execution {
    return new Execution(context, this.query, { ...this.surroundings, ...changes });
  }

  withSlot(slotId: number, batches: Iterable<Batch> | Batches): Execution {
    return this.with({ slots: new Map(this.surroundings.slots).set(slotId, batches) });
  }

  withOuterValues(values: OuterValues): Execution {
    return this.with({ outerValues: new Map([...this.surroundings.outerValues, ...values]) });
  }
}
