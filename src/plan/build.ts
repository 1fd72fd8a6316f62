import type { DataType, Field } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { Column, Expression, Literal } from "./expression.ts";
import type { Filter, Plan, Project } from "./resolved.ts";

let lastId = 0;
let step = 1;

/** Ids are unique in the process, so plans from different analyses can be combined. */
export function nextId(): number {
  lastId += step;
  return lastId;
}

/** For a thread that adds nodes to the plans that it is sent. -1 is the slot of its morsels. */
export function countIdsDown(): void {
  lastId = -1;
  step = -1;
}

export function newColumn({ name, type, nullable, metadata }: Field): Column {
  return { kind: "column", id: nextId(), name, type, nullable, metadata };
}

export const literal = (type: DataType, value: Value): Literal => ({
  kind: "literal",
  type,
  value,
  nullable: value === null,
});

export const filter = (child: Plan, condition: Expression): Filter => ({
  kind: "filter",
  child,
  condition,
  output: child.output,
});

export const project = (child: Plan, expressions: readonly Expression[], output: readonly Column[]): Project => ({
  kind: "project",
  child,
  expressions,
  output,
});

/** The child with only these of its columns, in this order. */
export function keepColumns(child: Plan, columns: readonly Column[]): Plan {
  const unchanged = columns.length === child.output.length && columns.every(({ id }, i) => id === child.output[i].id);
  return unchanged ? child : project(child, columns, columns);
}
