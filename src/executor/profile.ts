import type { Batch } from "../columns/vector.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import { inputsOf } from "../plan/physical-traverse.ts";
import { Cost, CostMeter } from "./costs.ts";

/** Rows cost next to nothing to count. Costs are measured only for the web page. */
export type ProfileDetail = "rows" | "costs";

export interface Figures {
  /** The rows that the operator gave. Absent if it never started. */
  rows?: number;
  /** Absent for a node that an operator made for itself, whose work counts as that operator's. */
  readonly cost?: Cost;
}

/** The figures of a query's operators, filled in while it runs. */
export class Profile {
  readonly meter: CostMeter | undefined;
  private readonly figures = new Map<PhysicalPlan, Figures>();

  constructor(
    root: PhysicalPlan,
    readonly detail: ProfileDetail,
  ) {
    if (detail === "rows") return;
    this.meter = new CostMeter();
    const pending = [root];
    for (let plan = pending.pop(); plan; plan = pending.pop()) {
      if (this.figures.has(plan)) continue;
      this.figures.set(plan, { cost: new Cost() });
      for (const input of inputsOf(plan)) pending.push(input);
    }
  }

  get(plan: PhysicalPlan): Figures {
    const figures = this.figures.get(plan) ?? {};
    this.figures.set(plan, figures);
    return figures;
  }

  /** For a plan that is run again from its start. */
  forgetRows(plan: PhysicalPlan): void {
    this.get(plan).rows = undefined;
    for (const input of inputsOf(plan)) this.forgetRows(input);
  }

  /** Makes a copy of a node count for its original. */
  alias(copy: PhysicalPlan, original: PhysicalPlan): void {
    this.figures.set(copy, this.get(original));
  }

  measure(plan: PhysicalPlan, batches: AsyncIterable<Batch>): AsyncIterable<Batch> {
    const figures = this.get(plan);
    return counted(this.meter && figures.cost ? this.meter.charge(figures.cost, batches) : batches, figures);
  }

  /** For an operator that another one applies to each batch. */
  measureStep(plan: PhysicalPlan, apply: (input: Batch) => Batch): (input: Batch) => Batch {
    const figures = this.get(plan);
    const { meter } = this;
    figures.rows ??= 0;
    return (input) => {
      const caller = meter?.switchTo(figures.cost ?? meter.current);
      try {
        const batch = apply(input);
        addRows(figures, batch.length);
        return batch;
      } finally {
        meter?.switchTo(caller);
      }
    };
  }
}

/** For work that one operator does on behalf of another, such as building a join's index before its chain runs. */
export async function onBehalfOf<Result>(
  plan: PhysicalPlan,
  profile: Profile | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  const meter = profile?.meter;
  const caller = meter?.switchTo(profile?.get(plan).cost ?? meter.current);
  try {
    return await work();
  } finally {
    meter?.switchTo(caller);
  }
}

export function addRows(figures: Figures, rows: number): void {
  figures.rows = (figures.rows ?? 0) + rows;
}

async function* counted(batches: AsyncIterable<Batch>, figures: Figures): AsyncIterable<Batch> {
  figures.rows ??= 0;
  for await (const batch of batches) {
    addRows(figures, batch.length);
    yield batch;
  }
}
