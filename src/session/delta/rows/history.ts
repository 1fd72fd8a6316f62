import type { Changes, Clause } from "../../../analyzer/row-changes/changes.ts";
import { debugText } from "../../../functions/print.ts";
import type { Expression } from "../../../plan/expression.ts";
import type { RowCommand } from "../../../plan/row-commands.ts";
import { mapOperands } from "../../../plan/traverse.ts";
import { type Action, totalSize } from "../../../tables/delta/actions.ts";
import { recordsIn } from "../../../tables/delta/source.ts";
import type { Operation } from "../../../tables/delta/transaction.ts";

/** What a command has done. */
export interface Outcome {
  readonly actions: readonly Action[];
  /** Rows, by clause. -1 where whole files were deleted whose statistics do not say. */
  readonly counts: readonly number[];
  readonly sourceRows: number;
  /** In milliseconds. */
  readonly times: { readonly source: number; readonly scan: number; readonly rewrite: number };
}

export const rowsChangedBy = ({ clauses }: Changes, { counts }: Outcome, test: (clause: Clause) => boolean): number =>
  clauses.reduce((sum, clause, number) => sum + (test(clause) ? counts[number] : 0), 0);

/** As in Spark's plans, a column has its id and every cast shows but that of a constant. */
function asInPlans(node: Expression): Expression {
  if (node.kind === "column")
    return { ...node, label: `${node.name}#${node.id}${node.type.kind === "long" ? "L" : ""}` };
  if (node.kind === "literal") return node;
  if (node.kind === "cast" && node.child.kind === "literal") return node.child;
  const plain = { ...mapOperands(node, asInPlans), label: undefined };
  return plain.kind === "cast" ? { ...plain, implicit: false } : plain;
}

const predicateText = (condition: Expression): string => debugText(asInPlans(condition));

function parametersOf(kind: RowCommand["kind"], { condition, clauses }: Changes): Operation["parameters"] {
  const predicate = condition ? [predicateText(condition)] : kind === "delete" ? ["true"] : [];
  if (kind !== "merge") return { predicate };
  const described = (when: Clause["when"]) =>
    clauses
      .filter((clause) => clause.when === when)
      .map(({ condition, action }) => ({ predicate: condition && predicateText(condition), actionType: action }));
  return {
    predicate,
    matchedPredicates: described("matched"),
    notMatchedPredicates: described("notMatched"),
    notMatchedBySourcePredicates: described("notMatchedBySource"),
  };
}

/** A file that has only had its deletion vector changed is neither added nor removed. */
function fileFigures(actions: readonly Action[]) {
  const adds = actions.flatMap(({ add }) => add ?? []);
  const removes = actions.flatMap(({ remove }) => remove ?? []);
  const thinned = new Set(adds.filter(({ deletionVector }) => deletionVector).map(({ path }) => path));
  const added = adds.filter(({ path }) => !thinned.has(path));
  const hadVector = removes.filter(({ deletionVector }) => deletionVector);
  return {
    added,
    removed: removes.filter(({ path }) => !thinned.has(path)),
    touched: removes.length,
    changeFiles: actions.filter(({ cdc }) => cdc).length,
    writtenRows: added.reduce((sum, file) => sum + (recordsIn(file) ?? 0), 0),
    vectors: {
      Added: thinned.size,
      Removed: hadVector.length,
      Updated: hadVector.filter(({ path }) => thinned.has(path)).length,
    },
  };
}

function metricsOf(kind: RowCommand["kind"], changes: Changes, outcome: Outcome): Operation["metrics"] {
  const { added, removed, touched, changeFiles, writtenRows, vectors } = fileFigures(outcome.actions);
  const count = (action: Clause["action"], when?: Clause["when"]): number =>
    rowsChangedBy(changes, outcome, (clause) => clause.action === action && clause.when === (when ?? clause.when));
  const copied = writtenRows - count("update") - count("insert");
  const { source, scan, rewrite } = outcome.times;
  const prefix = kind === "merge" ? "numTargetDeletionVectors" : "numDeletionVectors";
  const common = {
    ...Object.fromEntries(Object.entries(vectors).map(([name, value]) => [prefix + name, value])),
    executionTimeMs: source + scan + rewrite,
    scanTimeMs: scan,
    rewriteTimeMs: rewrite,
  };
  if (kind === "merge") {
    return {
      ...common,
      materializeSourceTimeMs: source,
      numSourceRows: outcome.sourceRows,
      numOutputRows: writtenRows,
      numTargetRowsCopied: copied,
      numTargetRowsInserted: count("insert"),
      numTargetRowsUpdated: count("update"),
      numTargetRowsDeleted: count("delete"),
      numTargetRowsMatchedUpdated: count("update", "matched"),
      numTargetRowsMatchedDeleted: count("delete", "matched"),
      numTargetRowsNotMatchedBySourceUpdated: count("update", "notMatchedBySource"),
      numTargetRowsNotMatchedBySourceDeleted: count("delete", "notMatchedBySource"),
      numTargetFilesAdded: added.length,
      numTargetFilesRemoved: removed.length,
      numTargetBytesAdded: totalSize(added),
      numTargetBytesRemoved: totalSize(removed),
      numTargetChangeFilesAdded: changeFiles,
    };
  }
  const files = {
    ...common,
    numRemovedFiles: kind === "update" ? touched : removed.length,
    numAddedBytes: totalSize(added),
    numRemovedBytes: totalSize(removed),
    numAddedChangeFiles: changeFiles,
  };
  const rows = { [kind === "update" ? "numUpdatedRows" : "numDeletedRows"]: count(kind), numCopiedRows: copied };
  return count(kind) < 0 ? files : { ...files, ...rows, numAddedFiles: added.length };
}

/** The entry in the table's history, with Delta's names. */
export const operationOf = (kind: RowCommand["kind"], changes: Changes, outcome: Outcome): Operation => ({
  name: kind.toUpperCase(),
  parameters: parametersOf(kind, changes),
  metrics: metricsOf(kind, changes, outcome),
});
