import { BATCH_ROWS } from "../../columns/batch.ts";
import type { Expression } from "../../plan/expression.ts";
import type { PhysicalPlan, Sort } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";
import { Sorter } from "../sorter.ts";
import { runsInMorsels } from "../threads/chain.ts";

export async function* sort(plan: Sort, execution: Execution): Batches {
  const { output } = plan.child;
  const computed: Expression[] = [];
  const keys = plan.keys.map(({ expression, descending, nullsFirst }) => {
    const among = expression.kind === "column" ? output.findIndex(({ id }) => id === expression.id) : -1;
    return { descending, nullsFirst, position: among < 0 ? output.length + computed.push(expression) - 1 : among };
  });
  const scopeOf = scopesOver(output);
  const compute = execution.compiler().compileAll(computed);
  const newSorter = () => new Sorter({ fields: [...output, ...computed], keys }, execution, plan.limit);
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
    await sorter.add({ length: batch.length, columns: [...batch.columns, ...compute(scopeOf(batch))] });
  }
  yield* drain();
}

/** The first few rows of all are among the first few of their morsels. */
function inputOf(plan: Sort, execution: Execution): PhysicalPlan {
  if (plan.partial || !plan.global || !plan.limit || plan.limit > BATCH_ROWS) return plan.child;
  const partial: Sort = { ...plan, partial: true };
  return runsInMorsels(partial, execution, true) ? partial : plan.child;
}
