import { setImmediate as nextTurn } from "node:timers/promises";
import { concatBatches } from "../columns/batch.ts";
import type { Batch } from "../columns/vector.ts";
import { invariant } from "../errors/error.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import type { ExecutionContext } from "./context.ts";
import { Compiler, type OuterValues } from "./evaluate.ts";

/** Batches of at most `BATCH_ROWS` rows, none of them empty. */
export type Batches = AsyncIterable<Batch>;

export type Operator<Plan extends PhysicalPlan> = (plan: Plan, execution: Execution) => Batches;

/** How long a query may keep the event loop from other requests. */
const TURN_MILLISECONDS = 20;

/** What an operator has to work with: its inputs, its surroundings, and a way to give way. */
export class Execution {
  constructor(
    readonly context: ExecutionContext,
    private readonly start: Operator<PhysicalPlan>,
    private readonly slots: ReadonlyMap<number, readonly Batch[]> = new Map(),
    private readonly outerValues: OuterValues = new Map(),
    private readonly turn = { started: performance.now() },
  ) {}

  run(plan: PhysicalPlan): Batches {
    return this.start(plan, this);
  }

  async collect(plan: PhysicalPlan): Promise<Batch[]> {
    const batches: Batch[] = [];
    for await (const batch of this.run(plan)) batches.push(batch);
    return batches;
  }

  /** All of a plan's rows as one batch, of any size. */
  async whole(plan: PhysicalPlan): Promise<Batch> {
    return concatBatches(await this.collect(plan), plan.output);
  }

  compiler(): Compiler {
    return new Compiler(this.outerValues);
  }

  /** To be awaited after each bounded piece of work. Throws if the query has been interrupted. */
  async pause(): Promise<void> {
    if (performance.now() - this.turn.started > TURN_MILLISECONDS) {
      await nextTurn();
      this.turn.started = performance.now();
    }
    this.context.signal.throwIfAborted();
  }

  /** Streams batches that are computed without waiting for input. */
  async *emit(batches: Iterable<Batch>): Batches {
    for (const batch of batches) {
      await this.pause();
      yield batch;
    }
  }

  slot(slotId: number): readonly Batch[] {
    const batches = this.slots.get(slotId);
    invariant(batches, `rows in slot ${slotId}`);
    return batches;
  }

  withSlot(slotId: number, batches: readonly Batch[]): Execution {
    const slots = new Map(this.slots).set(slotId, batches);
    return new Execution(this.context, this.start, slots, this.outerValues, this.turn);
  }

  withOuterValues(values: OuterValues): Execution {
    return new Execution(this.context, this.start, this.slots, new Map([...this.outerValues, ...values]), this.turn);
  }
}
