import { canFail, isDeterministic } from "../../functions/properties.ts";
import { literal, newColumn } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Aggregate, Filter, Generate, Join, PhysicalPlan, Project, Sample, Union } from "../../plan/physical.ts";
import { mapInputs, mapOwnExpressions, ownExpressions } from "../../plan/physical-traverse.ts";
import { operandsOf, someIn } from "../../plan/traverse.ts";
import { INT } from "../../types/data-type.ts";
import { columnFor, isInner, projected, withChild } from "../build.ts";
import { estimate, FEW_ROWS } from "../estimate.ts";
import {
  call,
  columnsOf,
  type Definitions,
  definitionsOf,
  type Ids,
  idsOf,
  isCall,
  isEquality,
  substitute,
} from "../expressions.ts";
import { pruneColumns } from "./prune-columns.ts";
import { isExtraction, withoutPacking } from "./unpack.ts";

/**
 * Spark's generated code works a column out where it is first used, so a row that a join drops, or that a later CASE
 * steers past it, raises no error. This moves each expression that can fail to that place. It is sound because it only
 * ever takes rows away from a deterministic expression.
 */
export function deferFailures(plan: PhysicalPlan): PhysicalPlan {
  const result = complete(plan);
  return result === plan ? plan : pruneColumns(result);
}

/** A plan that lacks the columns in `pending`, and has in their place the columns that their definitions read. */
interface Deferred {
  readonly plan: PhysicalPlan;
  readonly pending: Definitions;
}

const NO_IDS: Ids = new Set();
const NOTHING: Definitions = new Map();

/** Beyond this many nodes an expression is computed where it stands, so that a long chain of steps stays shallow. */
const LARGEST_DEFERRED = 500;

/** Each branch of a union carries the inputs of all the others, as NULLs. */
const MOST_BRANCHES = 32;

const complete = (plan: PhysicalPlan): PhysicalPlan => defer(plan, NO_IDS).plan;

/** `optional` are the output columns that some rows may never need. */
function defer(plan: PhysicalPlan, optional: Ids): Deferred {
  if (plan.kind === "project" && !plan.eager) return throughProject(plan, optional);
  if (plan.kind === "filter" || plan.kind === "generate") return throughUnary(plan, optional);
  if (plan.kind === "join" && !plan.dependency) return throughJoin(plan, optional);
  if (plan.kind === "aggregate") return { plan: intoGroups(plan), pending: NOTHING };
  if (plan.kind === "union" && plan.children.length <= MOST_BRANCHES) return throughUnion(plan, optional);
  if (plan.kind === "sample") return throughSample(plan, optional);
  if (plan.kind === "limit" && plan.offset === 0 && !plan.per) {
    const { plan: child, pending } = defer(plan.child, optional);
    return { plan: child === plan.child ? plan : withChild(plan, child), pending };
  }
  return { plan: mapInputs(plan, complete), pending: NOTHING };
}

function throughProject(plan: Project, optional: Ids): Deferred {
  const isOptional = (i: number) => optional.has(plan.output[i].id) && isDeterministic(plan.expressions[i]);
  const below = defer(plan.child, optionalInputs(plan.expressions, isOptional));
  const pending = new Map<number, Expression>();
  const expressions: Expression[] = [];
  const output: Column[] = [];
  for (const [i, original] of plan.expressions.entries()) {
    const expression = below.pending.size ? withoutPacking(substitute(original, below.pending)) : original;
    if (expression.kind !== "column" && isOptional(i) && !isLarge(expression) && canFail(expression)) {
      pending.set(plan.output[i].id, expression);
    } else {
      expressions.push(expression);
      output.push(plan.output[i]);
    }
  }
  if (pending.size === 0 && below.plan === plan.child) return { plan, pending };
  const added = missingFrom(output, pending);
  return { plan: projected(below.plan, [...expressions, ...added], [...output, ...added]), pending };
}

/**
 * Spark computes up front an input that a projection reads twice, unless it only takes fields from it. Of the others,
 * one that is the first thing that a needed expression reads gains nothing by waiting.
 */
function optionalInputs(expressions: readonly Expression[], isOptional: (position: number) => boolean): Ids {
  const wholeReads = new Map<number, number>();
  const optional = new Set<number>();
  // A function that is rewritten here may repeat an argument that Spark's own reads once.
  const visit = (node: Expression, mayBeSkipped: boolean, rewritten?: Set<Expression>): void => {
    if (rewritten?.has(node)) return;
    rewritten?.add(node);
    if (node.kind === "column") {
      wholeReads.set(node.id, (wholeReads.get(node.id) ?? 0) + 1);
      if (mayBeSkipped) optional.add(node.id);
    } else if (isExtraction(node) && node.args[0].kind === "column" && node.args[1].kind === "literal") {
      optional.add(node.args[0].id);
    } else {
      const seen = rewritten ?? (node.label === undefined ? undefined : new Set<Expression>());
      for (const [i, operand] of operandsOf(node).entries()) visit(operand, mayBeSkipped || i > 0, seen);
    }
  };
  for (const [i, expression] of expressions.entries()) visit(expression, isOptional(i));
  for (const [id, count] of wholeReads) if (count > 1) optional.delete(id);
  return optional;
}

/** The keys are a projection of their own to Spark. What the aggregates read it computes up front. */
function intoGroups(plan: Aggregate): PhysicalPlan {
  const aggregated = idsOf(columnsOf(plan.aggregates));
  const optional = [...optionalInputs(plan.groups, () => false)].filter((id) => !aggregated.has(id));
  const { plan: child, pending } = defer(plan.child, new Set(optional));
  if (child === plan.child) return plan;
  return { ...plan, child, groups: plan.groups.map((group) => withoutPacking(substitute(group, pending))) };
}

/** Each row takes along the number of its branch, which says whose definition applies to it. */
function throughUnion(plan: Union, optional: Ids): Deferred {
  const branches = plan.children.map((child) =>
    defer(child, idsOf(child.output.filter((_, i) => optional.has(plan.output[i].id)))),
  );
  if (branches.every(({ pending }) => pending.size === 0)) {
    const children = branches.map((branch) => branch.plan);
    const isSame = children.every((child, k) => child === plan.children[k]);
    return { plan: isSame ? plan : { ...plan, children }, pending: NOTHING };
  }
  const definitions = plan.children.map(({ output }, k) => output.map((own) => branches[k].pending.get(own.id) ?? own));
  const waits = plan.output.map((_, i) => definitions.some((row) => row[i].kind !== "column"));
  const inputs = definitions.map((row) => columnsOf(row.filter((_, i) => waits[i])));
  const carried = inputs.map((columns) => columns.map((column) => newColumn({ ...column, nullable: true })));
  const branch = columnFor(literal(INT, 0), "branch");
  const output = [...plan.output.filter((_, i) => !waits[i]), branch, ...carried.flat()];
  const children = branches.map(({ plan: child }, k) => {
    const passed = inputs.flatMap<Expression>((columns, j) =>
      j === k ? columns : columns.map(({ type }) => literal(type, null)),
    );
    const expressions = [...definitions[k].filter((_, i) => !waits[i]), literal(INT, k), ...passed];
    return projected(child, expressions, output.map(newColumn));
  });
  const chosen = (i: number): Expression =>
    definitions
      .map((row, k) => substitute(row[i], definitionsOf(inputs[k], carried[k])))
      .reduceRight((others, own, k) => call("if", call("=", branch, literal(INT, k)), own, others));
  const pending = new Map(plan.output.flatMap(({ id }, i) => (waits[i] ? [[id, chosen(i)]] : [])));
  return { plan: { ...plan, children, output }, pending };
}

function throughSample(plan: Sample, optional: Ids): Deferred {
  const { plan: child, pending } = defer(plan.child, idsOf(plan.output));
  return child === plan.child ? { plan, pending } : withDue(withChild(plan, child), plan.output, pending, optional);
}

function throughUnary(plan: Filter | Generate, optional: Ids): Deferred {
  const input = defer(plan.child, unread(plan.output, ownExpressions(plan)));
  if (input.plan === plan.child) return { plan, pending: NOTHING };
  const { plan: child, pending } = plan.kind === "generate" ? attempted(input, Number.POSITIVE_INFINITY) : input;
  return settled({ ...plan, child }, pending, optional);
}

/** The side that Spark broadcasts is computed whole, and so is one that is padded with NULLs. */
function throughJoin(plan: Join, optional: Ids): Deferred {
  const { type, hints, keys, conditions } = plan;
  const keyed = [...keys.flatMap(({ left, right }) => [left, right]), ...conditions.filter(mayBeKey)];
  const side = (input: PhysicalPlan, streams: boolean): Deferred =>
    attempted(defer(input, streams ? unread(input.output, keyed) : NO_IDS), estimate(plan).rows);
  const left = side(plan.left, type !== "right" && type !== "full" && hints?.left !== "broadcast");
  const right = side(plan.right, (isInner(plan) || type === "right") && hints?.right !== "broadcast");
  if (left.plan === plan.left && right.plan === plan.right) return { plan, pending: NOTHING };
  const pending = new Map([...left.pending, ...right.pending]);
  const join = mapOwnExpressions({ ...plan, left: left.plan, right: right.plan }, (node) => substitute(node, pending));
  return settled(join as Join, pending, optional);
}

const mayBeKey = (condition: Expression): boolean => isEquality(condition) || isCall(condition, "<=>");

function unread(columns: readonly Column[], expressions: readonly Expression[]): Ids {
  const read = idsOf(columnsOf(expressions));
  return idsOf(columns.filter(({ id }) => !read.has(id)));
}

/** Has the node give, in place of each pending column, what that column's definition reads. */
function settled(node: Filter | Generate | Join, inputs: Definitions, optional: Ids): Deferred {
  const own = new Map(node.output.flatMap(({ id }) => (inputs.has(id) ? [[id, inputs.get(id) as Expression]] : [])));
  const present = node.output.filter(({ id }) => !own.has(id));
  const plan = { ...node, output: [...present, ...missingFrom(present, own)] };
  return withDue(plan, node.output, own, optional);
}

/** Passes on the pending columns that are still optional, and computes the others. */
function withDue(plan: PhysicalPlan, columns: readonly Column[], own: Definitions, optional: Ids): Deferred {
  const pending = new Map([...own].filter(([id]) => optional.has(id)));
  if (pending.size === own.size) return { plan, pending };
  const due = columns.filter(({ id }) => !pending.has(id));
  const output = [...due, ...missingFrom(due, pending)];
  const expressions = output.map((column) => own.get(column.id) ?? column);
  return { plan: projected(plan, expressions, output), pending };
}

function missingFrom(columns: readonly Column[], pending: Definitions): Column[] {
  const present = idsOf(columns);
  return columnsOf([...pending.values()]).filter(({ id }) => !present.has(id));
}

/**
 * Where rows are about to multiply, waiting would multiply the work. So each expression is tried first, and worked out
 * again later only where that gave nothing.
 */
function attempted(input: Deferred, rowsAfter: number): Deferred {
  if (input.pending.size === 0) return input;
  const { rows } = estimate(input.plan);
  if (rowsAfter <= 2 * rows || (Number.isFinite(rowsAfter) ? rowsAfter : rows) <= FEW_ROWS) return input;
  const expressions: Expression[] = [...input.plan.output];
  const output = [...input.plan.output];
  const pending = new Map<number, Expression>();
  for (const [id, expression] of input.pending) {
    const attempt = call("$attempt", expression);
    const column = columnFor(attempt, "attempt");
    expressions.push(attempt);
    output.push(column);
    pending.set(id, call("coalesce", column, expression));
  }
  return { plan: projected(input.plan, expressions, output), pending };
}

function isLarge(expression: Expression): boolean {
  let count = 0;
  return someIn(expression, () => ++count > LARGEST_DEFERRED);
}
