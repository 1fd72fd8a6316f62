import type { Column } from "../../plan/expression.ts";
import type { JoinType, Plan } from "../../plan/resolved.ts";

export const asNullableColumn = (column: Column): Column => (column.nullable ? column : { ...column, nullable: true });

/** Whether the join fills this side's columns with NULL where the other side has no match. */
export const padsSide = (type: JoinType, side: "left" | "right"): boolean =>
  type === "full" || type === (side === "left" ? "right" : "left");

export const keepsOnlyLeft = (type: JoinType): boolean => type === "semi" || type === "anti";

export function joinOutput(type: JoinType, left: Plan, right: Plan): readonly Column[] {
  if (keepsOnlyLeft(type)) return left.output;
  const columns = ({ output }: Plan, side: "left" | "right") =>
    padsSide(type, side) ? output.map(asNullableColumn) : output;
  return [...columns(left, "left"), ...columns(right, "right")];
}
