import { runAnalysis } from "../../../analyzer/analyze.ts";
import type { Context as Analysis } from "../../../analyzer/context.ts";
import { keepRows } from "../../../executor/memory/kept-rows.ts";
import { newColumn } from "../../../plan/build.ts";
import type { AggregateCall, Expression } from "../../../plan/expression.ts";
import type { Local, Plan, Stored } from "../../../plan/resolved.ts";
import type { Value } from "../../../types/value.ts";
import type { Context } from "../../commands/context.ts";
import { SessionEnvironment } from "../../environment.ts";

/** Does work that needs the analyzer, which may start it again. */
export const analyzed = <Result>(
  { session, settings, operation }: Context,
  work: (analysis: Analysis) => Result,
): Promise<Result> => runAnalysis(work, settings, new SessionEnvironment(session, operation));

/** The plan's rows, computed once. They count against `--memory`, and go to disk beyond it. */
export async function kept({ session, operation }: Context, plan: Plan): Promise<Local | Stored> {
  return { ...(await keepRows(session.execute(plan, operation))), output: plan.output };
}

export const lengthOf = (rows: Local | Stored): number =>
  rows.kind === "stored" ? rows.rows.length : rows.batches.reduce((sum, { length }) => sum + length, 0);

/** The values of some aggregate functions over all the rows. */
export async function aggregated(
  { session, operation }: Context,
  child: Plan,
  calls: readonly Expression[],
): Promise<Value[]> {
  const output = calls.map(({ type }) => newColumn({ name: "value", type, nullable: true }));
  const aggregates = calls as readonly AggregateCall[];
  return (await session.rows({ kind: "aggregate", child, groups: [], aggregates, output }, operation))[0];
}
