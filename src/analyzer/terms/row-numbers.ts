import { literal } from "../../plan/build.ts";
import type { AggregateCall, Expression, SortKey, WindowCall } from "../../plan/expression.ts";
import { INT } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { RUNNING_ROWS } from "./window-frames.ts";

/** Counts the rows from 1, as a BIGINT. With no order they are counted as they come. */
export function rowNumber(
  { resolver }: Context,
  partitionBy: readonly Expression[] = [],
  orderBy: readonly SortKey[] = [],
): WindowCall {
  const count = resolver.call("count", literal(INT, 1)) as AggregateCall;
  return {
    kind: "window",
    function: count,
    partitionBy,
    orderBy,
    frame: RUNNING_ROWS.frame,
    type: count.type,
    nullable: false,
  };
}
