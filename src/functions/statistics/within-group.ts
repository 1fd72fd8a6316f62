import { analysisError, type PiezoError } from "../../errors/error.ts";
import type { Invocation } from "../declaration.ts";

export const invalidWithinGroup = ({ name }: Invocation, why: string, problem: string): PiezoError =>
  analysisError(`INVALID_WITHIN_GROUP_EXPRESSION.${why}`, `\`${name}\` ${problem}.`, { funcName: `\`${name}\`` });

/** For a function that finds its values in WITHIN GROUP. */
export function checkOneOrdering(call: Invocation): void {
  if (call.distinct) throw invalidWithinGroup(call, "DISTINCT_UNSUPPORTED", "cannot be DISTINCT");
  if (!call.orderBy?.length) throw invalidWithinGroup(call, "WITHIN_GROUP_MISSING", "needs WITHIN GROUP");
  if (call.orderBy.length > 1) throw invalidWithinGroup(call, "WRONG_NUM_ORDERINGS", "takes one sort key");
}
