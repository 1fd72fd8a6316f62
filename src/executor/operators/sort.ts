import { BATCH_ROWS } from "../../columns/batch.ts";
import type { PhysicalPlan, Sort } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { keyedRows } from "../sort-keys.ts";
import { Sorter } from "../sorter.ts";
import { runsInMorsels } from "../threads/chain.ts";

export async function* sort(plan: Sort, execution: Execution): Batches {
  const { output } = plan.child;
  const { ordering, withKeys } = keyedRows(plan.keys, output, execution);
  const newSorter = () => new Sorter(ordering, execution, plan.limit);
  let [sorter, partition] = [newSorter(), 0];
  async function* drain(): Batches {
    for await (const { length, columns } of sorter.sorted()) {
      yield { length, columns: columns.slice(0, output.length), partition };
    }
  }
  for await (const batch of execution.runToEnd(inputOf(plan, execution))) {
    if (!plan.global && (batch.partition ?? 0) !== partition) {
      yield* drain();
      [sorter, partition] = [newSorter(), batch.partition ?? 0];
    }
    await sorter.add(withKeys(batch));
  }
  yield* drain();
}

/** The first few rows of all are among the first few of their morsels. */
function inputOf(plan: Sort, execution: Execution): PhysicalPlan {
  if (plan.partial || !plan.global || !plan.limit || plan.limit > BATCH_ROWS) return plan.child;
  const partial: Sort = { ...plan, partial: true };
  return runsInMorsels(partial, execution, true) ? partial : plan.child;
}
