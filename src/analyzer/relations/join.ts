import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { isDeterministic } from "../../functions/properties.ts";
import { literal } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Join, JoinType, Plan } from "../../plan/resolved.ts";
import { columnsIn, someIn } from "../../plan/traverse.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { STRING } from "../../types/data-type.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import { type Context, sameName, together } from "../context.ts";
import { acrossSelfJoin } from "../names/bound-columns.ts";
import { nearest, quoted } from "../names/errors.ts";
import { type Binding, bind, columnsOf, extend, type Scope } from "../scope.ts";
import { supply, surface } from "../supply.ts";
import { checkLateral } from "../terms/correlation.ts";
import { namesOf } from "../terms/names.ts";
import { checkRowwise } from "../terms/placement.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { correlate } from "../terms/subqueries.ts";
import { analyzeRelation } from "./dispatch.ts";
import { asNullableColumn, joinOutput, keepsOnlyLeft, padsSide } from "./join-output.ts";
import { lateralPythonTable } from "./python-table.ts";

type JoinRelation = RelationOf<"join">;

export function analyzeJoin(relation: JoinRelation, context: Context): Scope {
  if (relation.lateral) return lateralJoin(relation, analyzeRelation(relation.left, context), context);
  const [left, right] = together([relation.left, relation.right], (side) => analyzeRelation(side, context));
  if (relation.natural && keepsOnlyLeft(relation.type)) {
    throw illegalArgumentError("", `A NATURAL join cannot be a ${relation.type} join. List the keys with USING.`);
  }
  const using = relation.natural ? sharedNames(left, right, context) : relation.using;
  if (using) return usingJoin(relation.type, left, right, using, context);
  const condition = conditionOf(relation, left, right, context);
  if (!relation.tupled) return joinScopes(relation.type, left, right, condition);
  const { leftIsStruct, rightIsStruct } = relation.tupled;
  return joinScopes(
    relation.type,
    tupled(left, "_1", leftIsStruct, context),
    tupled(right, "_2", rightIsStruct, context),
    condition,
  );
}

function lateralJoin(relation: JoinRelation, left: Scope, context: Context): Scope {
  const { type } = relation;
  if (type !== "inner" && type !== "cross" && type !== "left") {
    throw analysisError("UNSUPPORTED_JOIN_TYPE", `A lateral join is inner, cross or left, not ${type}.`);
  }
  const right = correlate(namesOf(context, left), (inner) => analyzeRelation(relation.right, inner));
  const condition = conditionOf(relation, left, right, context);
  checkLateral(left.plan, right.plan, right.correlated, condition);
  const joined = joinScopes(type, left, right, condition, right.correlated);
  const called = condition
    ? undefined
    : lateralPythonTable(supply(left.plan, right.correlated), right.plan, right.correlated);
  if (called) return { ...joined, plan: called };
  // With no condition Spark runs a lone generator on the left rows itself, and so drops those that it gives nothing for.
  const isInner = !condition && joined.plan.kind === "join" && isLoneGenerator(right.plan);
  return isInner ? { ...joined, plan: { ...joined.plan, type: "inner" } } : joined;
}

function isLoneGenerator(plan: Plan, generated = false): boolean {
  if (plan.kind === "project") return isLoneGenerator(plan.child, generated);
  if (plan.kind === "generate") return !generated && isLoneGenerator(plan.child, true);
  return generated && plan.kind === "local" && plan.output.length === 0;
}

function conditionOf(relation: JoinRelation, left: Scope, right: Scope, context: Context): Expression | undefined {
  if (!relation.condition) return undefined;
  const condition = resolveTerm(
    acrossSelfJoin(relation.condition, left, right, context),
    namesOf(context, left, right),
  );
  const text = `"${expressionText(condition)}"`;
  if (condition.type.kind !== "boolean") {
    const message = `The join condition ${text} must be a boolean, and is ${sqlName(condition.type)}.`;
    throw analysisError("JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE", message, {
      joinCondition: text,
      conditionType: quotedType(condition.type),
    });
  }
  checkRowwise(condition, "a join condition");
  if (!relation.lateral && !isDeterministic(condition)) {
    throw analysisError("INVALID_NON_DETERMINISTIC_EXPRESSIONS", `The join condition ${text} must be deterministic.`);
  }
  const readsBothSides = (node: Expression) =>
    node.kind === "subquery" && [left, right].every(({ plan }) => node.correlated.some(({ id }) => surface(plan, id)));
  if (someIn(condition, readsBothSides)) {
    throw analysisError(
      "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.UNSUPPORTED_CORRELATED_EXPRESSION_IN_JOIN_CONDITION",
      `A subquery in the join condition ${text} cannot read both sides.`,
    );
  }
  return condition;
}

export function joinScopes(
  type: JoinType,
  left: Scope,
  right: Scope,
  condition: Expression | undefined,
  correlated: readonly Column[] = [],
): Scope {
  const read = [...(condition ? columnsIn(condition).values() : []), ...correlated];
  const isLeft = ({ id }: Column) => surface(left.plan, id) !== undefined;
  const sides = {
    left: supply(left.plan, read.filter(isLeft)),
    right: supply(
      right.plan,
      read.filter((column) => !isLeft(column)),
    ),
  };
  const hints = left.joinHint || right.joinHint ? { left: left.joinHint, right: right.joinHint } : undefined;
  const plan: Join = {
    kind: "join",
    type,
    ...sides,
    condition,
    correlated,
    hints,
    output: joinOutput(type, sides.left, sides.right),
  };
  const both = (list: "visible" | "hidden") => [
    ...afterJoin(left[list], type, "left"),
    ...(keepsOnlyLeft(type) ? [] : afterJoin(right[list], type, "right")),
  ];
  return { plan, visible: both("visible"), hidden: both("hidden"), inputs: [left, right] };
}

const afterJoin = (bindings: readonly Binding[], type: JoinType, side: "left" | "right"): readonly Binding[] =>
  padsSide(type, side)
    ? bindings.map((binding) => ({ ...binding, column: asNullableColumn(binding.column) }))
    : bindings;

/** A name counts as often as both sides have it. */
function sharedNames(left: Scope, right: Scope, context: Context): string[] {
  const unused = columnsOf(right);
  return columnsOf(left).flatMap(({ name }) => {
    const position = unused.findIndex((column) => sameName(column.name, name, context));
    if (position >= 0) unused.splice(position, 1);
    return position >= 0 ? [name] : [];
  });
}

/** The position of a USING column. Of several with the name, Spark takes the first. */
export function usingKey(name: string, scope: Scope, side: "left" | "right", context: Context): number {
  const position = scope.visible.findIndex(({ column }) => sameName(column.name, name, context));
  if (position >= 0) return position;
  const colName = quoted([name]);
  const suggestion = nearest(
    colName,
    scope.visible.map(({ column }) => quoted([column.name])),
  );
  const message = `The key ${colName} cannot be resolved on the ${side} side of the join. The nearest names there are [${suggestion}].`;
  throw analysisError("UNRESOLVED_USING_COLUMN_FOR_JOIN", message, { colName, side, suggestion });
}

/** The keys come first, once each. The copies that are merged away stay within reach of a qualified name. */
function usingJoin(type: JoinType, left: Scope, right: Scope, names: readonly string[], context: Context): Scope {
  const { resolver } = context;
  const leftAt = names.map((name) => usingKey(name, left, "left", context));
  const rightAt = names.map((name) => usingKey(name, right, "right", context));
  const equalities = leftAt.map((at, i) =>
    resolver.call("=", left.visible[at].column, right.visible[rightAt[i]].column),
  );
  const condition = equalities.length ? equalities.reduce((a, b) => resolver.call("and", a, b)) : undefined;
  const joined = joinScopes(type, left, right, condition);

  const leftKeys = leftAt.map((at) => joined.visible[at]);
  const rightKeys = keepsOnlyLeft(type) ? [] : rightAt.map((at) => joined.visible[left.visible.length + at]);
  const keyIds = new Set([...leftKeys, ...rightKeys].map(({ column }) => column.id));
  const others = joined.visible.filter(({ column }) => !keyIds.has(column.id));
  const arranged = (scope: Scope, keys: readonly Binding[], mergedAway: readonly Binding[]): Scope => ({
    ...scope,
    visible: [...keys, ...others],
    hidden: [...mergedAway.map((binding) => ({ ...binding, qualifiedOnly: true })), ...joined.hidden],
  });
  if (type === "right") return arranged(joined, rightKeys, leftKeys);
  if (type !== "full") return arranged(joined, leftKeys, rightKeys);
  const merged = leftKeys.map(({ column }, i) => ({
    name: column.name,
    expression: resolver.call("coalesce", column, rightKeys[i].column),
  }));
  const { plan, columns } = extend(joined.plan, merged);
  return arranged(
    { ...joined, plan },
    columns.map((column) => bind(column)),
    [...leftKeys, ...rightKeys],
  );
}

/** One side of `joinWith`, packed before the join so that a row with no match gives a NULL struct. */
function tupled(side: Scope, name: string, isStruct: boolean, { resolver }: Context): Scope {
  const members = columnsOf(side);
  const fields = members.flatMap((column) => [literal(STRING, column.name), column]);
  const expression = isStruct ? resolver.call("named_struct", ...fields) : members[0];
  const { plan, columns } = extend(side.plan, [{ name, expression }]);
  return { plan, visible: [bind(columns[0])], hidden: [], inputs: [side], joinHint: side.joinHint };
}
