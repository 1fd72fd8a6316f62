import { vectorOf } from "../../columns/values.ts";
import { Compiler } from "../../executor/evaluate.ts";
import { scopesOver, unlessFailing } from "../../executor/scope.ts";
import { partitionAt } from "../../formats/blocks.ts";
import { isDeterministic } from "../../functions/properties.ts";
import type { Expression } from "../../plan/expression.ts";
import type { PhysicalPlan, Scan } from "../../plan/physical.ts";
import { mapInputs } from "../../plan/physical-traverse.ts";
import { someIn } from "../../plan/traverse.ts";
import { idsOf, readsAny, readsOnly } from "../expressions.ts";

/**
 * Takes out of a scan the files whose partition values fail a condition above it. Sound because no row of theirs could
 * pass. As in Spark they are then never opened, so it does not matter what they hold.
 */
export function pruneFiles(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, pruneFiles);
  if (plan.kind !== "filter" || plan.child.kind !== "scan" || plan.child.source.partitionFields.length === 0)
    return plan;
  const { source } = plan.child;
  const passed = passingFiles(plan.child, plan.conditions);
  if (!passed) return plan;
  return {
    ...plan,
    child: { ...plan.child, source: { ...source, files: Array.from(passed, (i) => source.files[i]) } },
  };
}

const needsMore = ({ kind }: Expression): boolean => kind === "subquery" || kind === "outer" || kind === "python";

/** `undefined` if all pass. */
function passingFiles({ source, output, positions }: Scan, conditions: readonly Expression[]): Int32Array | undefined {
  const partitions = output
    .map((column, i) => ({ column, at: partitionAt(source, positions[i]) }))
    .filter(({ at }) => at >= 0);
  const columns = partitions.map(({ column }) => column);
  const ids = idsOf(columns);
  const usable = conditions.filter(
    (condition) =>
      readsAny(condition, ids) &&
      readsOnly(condition, ids) &&
      isDeterministic(condition) &&
      !someIn(condition, needsMore),
  );
  if (usable.length === 0 || source.files.length === 0) return undefined;
  const values = partitions.map(({ column, at }) =>
    vectorOf(
      source.files.map((file) => file.partitionValues[at]),
      column.type,
    ),
  );
  // The filter raises an error again, if a row has the value that causes it.
  const passing = unlessFailing(new Compiler().compileFilter(usable));
  return passing(scopesOver(columns)({ length: source.files.length, columns: values }));
}
