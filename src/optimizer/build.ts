import { newColumn } from "../plan/build.ts";
import type { Column, Expression } from "../plan/expression.ts";
import type { Join, JoinKey, JoinType, PhysicalPlan, Project } from "../plan/physical.ts";
import { idsOf } from "./expressions.ts";

export const filtered = (child: PhysicalPlan, conditions: readonly Expression[]): PhysicalPlan =>
  conditions.length ? { kind: "filter", child, conditions, output: child.output } : child;

export const projected = (
  child: PhysicalPlan,
  expressions: readonly Expression[],
  output: readonly Column[],
): Project => ({ kind: "project", child, expressions, output });

/** The plan with only these of its columns, in this order. */
export function keeping(plan: PhysicalPlan, columns: readonly Column[]): PhysicalPlan {
  if (columns.length === plan.output.length && columns.every(({ id }, i) => id === plan.output[i].id)) return plan;
  const choosesColumns = plan.kind === "filter" || plan.kind === "join" || plan.kind === "generate";
  return choosesColumns ? { ...plan, output: columns } : projected(plan, columns, columns);
}

export const columnFor = ({ type, nullable }: Expression, name: string): Column => newColumn({ name, type, nullable });

export const equalKey = (left: Expression, right: Expression): JoinKey => ({ left, right, nulls: "none" });

const givesOnlyLeft = (type: JoinType): boolean => type === "semi" || type === "anti" || type === "mark";

export const isInner = ({ type }: Join): boolean => type === "inner" || type === "cross";

/** A join that gives all the columns that it can. */
export function joined(type: JoinType, left: PhysicalPlan, right: PhysicalPlan, details: Partial<Join> = {}): Join {
  const added = details.mark ? [details.mark] : givesOnlyLeft(type) ? [] : right.output;
  const output = [...left.output, ...added];
  return { kind: "join", build: "right", keys: [], conditions: [], ...details, type, left, right, output };
}

export type Unary = Extract<PhysicalPlan, { child: PhysicalPlan }>;

/** The node over another child, with the output that follows if it passes on all its child's columns. */
export function withChild(plan: Unary, child: PhysicalPlan): Unary {
  switch (plan.kind) {
    case "project":
    case "filter":
    case "aggregate":
    case "expand":
    case "generate":
    case "cached":
      return { ...plan, child };
    default:
      return { ...plan, child, output: [...child.output, ...plan.output.slice(plan.child.output.length)] };
  }
}

/** The node, also passing on these columns of its inputs. It must be one that keeps its input's rows apart. */
export function exposing(plan: PhysicalPlan, columns: readonly Column[]): PhysicalPlan {
  const present = idsOf(plan.output);
  const missing = columns.filter(({ id }) => !present.has(id));
  if (missing.length === 0) return plan;
  const output = [...plan.output, ...missing];
  return plan.kind === "project"
    ? { ...plan, expressions: [...plan.expressions, ...missing], output }
    : { ...plan, output };
}
