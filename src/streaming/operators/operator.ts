import type { Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { lengthOf, type Rows, unless, where } from "../plans.ts";
import type { Stateful } from "../state.ts";
import { isUpTo, type Watermarks } from "../watermarks.ts";
import type { Workspace } from "../workspace.ts";

/** What an operator gave in one micro-batch, and how many rows of its state it wrote, let go of and found late. */
export interface Outcome {
  /** With the columns of the operator's node. */
  readonly plan: Plan;
  readonly updated: number;
  readonly removed: number;
  readonly dropped: number;
}

/** A step that remembers rows. Its `kind` is the name that Spark's progress gives it. */
export interface Operator extends Stateful {
  /** Which clock can give it work when no rows have come. */
  readonly wakesOn: "watermark" | "time" | undefined;
  /** Each input has the columns of the node's child, and must be run just once. */
  process(inputs: readonly Plan[], watermarks: Watermarks): Promise<Outcome>;
  /** The watermark of what it gives, where that lags behind its input's. Nothing if there is none. */
  outputWatermark?(watermark: number): number | undefined;
}

/** Runs an input, and leaves out the rows that have come too late. */
export async function inTime(
  input: Plan,
  eventTime: Expression | undefined,
  { late }: Watermarks,
  workspace: Workspace,
): Promise<{ rows: Rows; dropped: number }> {
  const all = await workspace.keep(input);
  const rows = eventTime ? await workspace.keep(where(all, [unless(isUpTo(eventTime, late))])) : all;
  return { rows, dropped: lengthOf(all) - lengthOf(rows) };
}
