import type { Batch } from "../columns/vector.ts";
import type { PhysicalPlan } from "../plan/physical.ts";

export interface Figures {
  /** The rows that the operator gave. */
  rows: number;
  /** The time until it gave them, its inputs' included. Below the top of a run of morsels, summed over the threads. */
  milliseconds: number;
}

/** Filled in while a query runs. It also gets entries for nodes that operators make for themselves. */
export type Profile = Map<PhysicalPlan, Figures>;

export function figuresOf(plan: PhysicalPlan, profile: Profile): Figures {
  const figures = profile.get(plan) ?? { rows: 0, milliseconds: 0 };
  profile.set(plan, figures);
  return figures;
}

export async function* measured(
  plan: PhysicalPlan,
  batches: AsyncIterable<Batch>,
  profile: Profile,
): AsyncIterable<Batch> {
  const figures = figuresOf(plan, profile);
  let asked = performance.now();
  for await (const batch of batches) {
    figures.rows += batch.length;
    figures.milliseconds += performance.now() - asked;
    yield batch;
    asked = performance.now();
  }
  figures.milliseconds += performance.now() - asked;
}
