import type { Target } from "../../../analyzer/row-changes/target.ts";
import { vectorOf } from "../../../columns/values.ts";
import { allOf, idsOf, readsOnly } from "../../../optimizer/expressions.ts";
import { filter, keepColumns } from "../../../plan/build.ts";
import type { Expression } from "../../../plan/expression.ts";
import type { Plan } from "../../../plan/resolved.ts";
import { someIn } from "../../../plan/traverse.ts";
import type { AddFile } from "../../../tables/delta/actions.ts";
import { deltaFileFilter } from "../../../tables/delta/skipping.ts";
import { type DeltaSource, sourceOf } from "../../../tables/delta/source.ts";
import { INT } from "../../../types/data-type.ts";
import type { Context } from "../../commands/context.ts";

/** Of these files, those that may have a row which meets the demands, going by partition values and statistics. */
export function candidatesAmong(
  files: readonly AddFile[],
  demands: readonly Expression[],
  { scope, snapshot, file }: Target,
  { session }: Context,
): readonly AddFile[] {
  const usable = demands.filter((demand) => !hasSubquery(demand));
  if (usable.length === 0) return files;
  const source = files === snapshot.files ? scope.plan.source : sourceOf(snapshot, files);
  let node = session.plan(keepColumns(filter({ ...scope.plan, source }, allOf(usable)), [file]), true);
  while ("child" in node) node = node.child;
  if (node.kind !== "scan") return node.kind === "local" && node.batches.length === 0 ? [] : files;
  const pruned = node.source as DeltaSource;
  return pruned.files.filter(deltaFileFilter(pruned, node.filters)).map(({ number }) => files[number]);
}

const hasSubquery = (condition: Expression): boolean => someIn(condition, ({ kind }) => kind === "subquery");

/** The files all of whose rows meet the condition, if their partition values alone decide it. */
export async function wholeFilesMeeting(
  condition: Expression | undefined,
  { scope, snapshot, file }: Target,
  { session, operation }: Context,
): Promise<readonly AddFile[] | undefined> {
  if (!condition) return snapshot.files;
  const columns = snapshot.schema.partitions.map((position) => scope.visible[position].column);
  if (hasSubquery(condition) || !readsOnly(condition, idsOf(columns))) return undefined;
  const { files } = scope.plan.source as DeltaSource;
  if (files.length === 0) return [];
  const values = columns.map(({ type }, at) =>
    vectorOf(
      files.map(({ partitionValues }) => partitionValues[at]),
      type,
    ),
  );
  const batch = { length: files.length, columns: [vectorOf([...files.keys()], INT), ...values] };
  const all: Plan = { kind: "local", batches: [batch], output: [file, ...columns] };
  const meeting = await session.rows(keepColumns(filter(all, condition), [file]), operation);
  return meeting.map(([number]) => snapshot.files[number as number]);
}
