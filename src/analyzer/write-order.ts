import type { Expression } from "../plan/expression.ts";
import type { Plan, Sort } from "../plan/resolved.ts";

/**
 * Before it writes partitioned files, Spark sorts each task's rows by the partition columns, unless they are in that
 * order already. Its optimizer then takes the job's own sort for redundant, so that the files are not sorted by it.
 */
export function withoutLostSort(plan: Plan, partitionColumns: readonly Expression[], isShuffled = false): Plan {
  const columns = partitionColumns.filter(({ kind }) => kind !== "literal");
  if (columns.length === 0) return plan;
  switch (plan.kind) {
    case "sort":
      return isShuffled || (!plan.global && !startsWith(plan, columns)) ? plan.child : plan;
    case "project": {
      const sourceOf = (column: Expression): Expression =>
        plan.expressions.find((_, i) => isSameColumn(plan.output[i], column)) ?? column;
      return withChild(plan, withoutLostSort(plan.child, columns.map(sourceOf), isShuffled));
    }
    case "filter":
      return withChild(plan, withoutLostSort(plan.child, columns, isShuffled));
    case "repartition":
      return withChild(plan, withoutLostSort(plan.child, columns, true));
    default:
      return plan;
  }
}

const withChild = <Step extends Plan & { child: Plan }>(step: Step, child: Plan): Step =>
  child === step.child ? step : { ...step, child };

const isSameColumn = (a: Expression, b: Expression): boolean =>
  a.kind === "column" && b.kind === "column" && a.id === b.id;

const startsWith = ({ keys }: Sort, columns: readonly Expression[]): boolean =>
  columns.length <= keys.length &&
  columns.every((column, i) => isSameColumn(keys[i].expression, column) && !keys[i].descending && keys[i].nullsFirst);
