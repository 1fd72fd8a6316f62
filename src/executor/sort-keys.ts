import type { Batch } from "../columns/vector.ts";
import type { Column, Expression, SortKey } from "../plan/expression.ts";
import type { Execution } from "./execution.ts";
import type { Ordering } from "./memory/merge.ts";
import { scopesOver } from "./scope.ts";

export interface KeyedRows {
  readonly ordering: Ordering;
  /** Adds the keys that are not columns already, after the batch's own. */
  readonly withKeys: (batch: Batch) => Batch;
}

export function keyedRows(sortKeys: readonly SortKey[], input: readonly Column[], execution: Execution): KeyedRows {
  const computed: Expression[] = [];
  const keys = sortKeys.map(({ expression, descending, nullsFirst }) => {
    const among = expression.kind === "column" ? input.findIndex(({ id }) => id === expression.id) : -1;
    return { descending, nullsFirst, position: among < 0 ? input.length + computed.push(expression) - 1 : among };
  });
  const scopeOf = scopesOver(input);
  const compute = execution.compiler().compileAll(computed);
  return {
    ordering: { fields: [...input, ...computed], keys },
    withKeys: (batch) => ({ length: batch.length, columns: [...batch.columns, ...compute(scopeOf(batch))] }),
  };
}
