import { sourceSideOf } from "../../../analyzer/row-changes/merge.ts";
import type { Target } from "../../../analyzer/row-changes/target.ts";
import { invariant } from "../../../errors/error.ts";
import { canFail } from "../../../functions/properties.ts";
import { call, conjunctsOf, idsOf, isEquality, readsOnly } from "../../../optimizer/expressions.ts";
import { literal } from "../../../plan/build.ts";
import type { Expression } from "../../../plan/expression.ts";
import type { Join, Plan } from "../../../plan/resolved.ts";
import type { DeltaSource } from "../../../tables/delta/source.ts";
import { holdsCollation } from "../../../types/collation/types.ts";
import { isNested } from "../../../types/data-type.ts";
import type { Context } from "../../commands/context.ts";
import { candidatesAmong } from "./candidates.ts";
import { aggregated, kept, lengthOf } from "./running.ts";

/** So few files are not worth a pass over the source. The join itself still skips parts of large ones. */
const FEW_FILES = 4;

/** Reads a merge's source once, whole. Its size then decides which side the join holds, and its keys which files it reads. */
export async function withSourceRead(
  context: Context,
  plan: Plan,
  target: Target,
): Promise<{ plan: Plan; sourceRows: number }> {
  if (plan.kind !== "join") {
    invariant("child" in plan, "a merge's plan to lead down to its join");
    const below = await withSourceRead(context, plan.child, target);
    return { ...below, plan: { ...plan, child: below.plan } };
  }
  const source = await kept(context, plan[sourceSideOf(plan)]);
  const { files } = target.snapshot;
  const needsAll = plan.type === "left" || plan.type === "full" || files.length <= FEW_FILES;
  const bounds = needsAll ? [] : await keyBounds(context, plan, source, target);
  const candidates = new Set(candidatesAmong(files, bounds, target, context));
  const all = target.scope.plan.source as DeltaSource;
  const scan = {
    ...target.scope.plan,
    source: { ...all, files: all.files.filter((_, i) => candidates.has(files[i])) },
  };
  const sides = sourceSideOf(plan) === "left" ? { left: source, right: scan } : { left: scan, right: source };
  return { plan: { ...plan, ...sides }, sourceRows: lengthOf(source) };
}

/** A target's column that must equal one of the source lies between that one's least and greatest values. */
async function keyBounds(context: Context, { condition }: Join, source: Plan, target: Target): Promise<Expression[]> {
  const sourceIds = idsOf(source.output);
  const targetIds = idsOf(target.scope.plan.output);
  const keys = conjunctsOf(condition).flatMap((part) => {
    if (!isEquality(part)) return [];
    const [column, value] = readsOnly(part.args[0], targetIds) ? part.args : part.args.toReversed();
    const isKey = column.kind === "column" && targetIds.has(column.id) && readsOnly(value, sourceIds);
    return isKey && !isNested(value.type) && !holdsCollation(value.type) && !canFail(value) ? [{ column, value }] : [];
  });
  if (keys.length === 0) return [];
  const extremes = keys.flatMap(({ value }) => [call("min", value), call("max", value)]);
  const values = await aggregated(context, source, extremes);
  return keys.flatMap(({ column }, i) => [
    call(">=", column, literal(column.type, values[2 * i])),
    call("<=", column, literal(column.type, values[2 * i + 1])),
  ]);
}
