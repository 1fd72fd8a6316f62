import { isDeterministic } from "../../functions/properties.ts";
import { sameExpression } from "../../plan/equality.ts";
import type { Expression } from "../../plan/expression.ts";
import type { PhysicalPlan } from "../../plan/physical.ts";
import { mapInputs, mapOwnExpressions } from "../../plan/physical-traverse.ts";
import { mapOperands, operandsOf } from "../../plan/traverse.ts";
import { equalTypes } from "../../types/equality.ts";
import { estimate, FEW_ROWS } from "../estimate.ts";

/**
 * Makes the equal parts of an operator's expressions one object, which the evaluator computes once for each row. It
 * does so only when a row first reaches that part, so a branch that is not taken still raises no error.
 */
export function shareExpressions(original: PhysicalPlan): PhysicalPlan {
  const plan = mapInputs(original, shareExpressions);
  const computes = plan.kind === "project" || plan.kind === "filter" || plan.kind === "aggregate";
  return computes && estimate(plan.child).rows > FEW_ROWS ? mapOwnExpressions(plan, sharing()) : plan;
}

function sharing(): (expression: Expression) => Expression {
  const numbers = new Map<Expression, number>();
  const alike = new Map<string, Expression[]>();
  const visited = new Map<Expression, Expression>();
  const keyOf = (node: Expression): string => {
    if (node.kind === "column") return `#${node.id}`;
    if (node.kind === "literal") return `'${node.value}`;
    return `${node.kind === "call" ? node.name : node.kind} ${operandsOf(node).map((operand) => numbers.get(operand))}`;
  };
  const firstEqual = (node: Expression): Expression => {
    const key = keyOf(node);
    const candidates = alike.get(key) ?? [];
    const found = candidates.find((other) => equalTypes(other.type, node.type) && sameExpression(other, node));
    if (found && isDeterministic(node)) return found;
    if (!found) alike.set(key, [...candidates, node]);
    numbers.set(node, numbers.size);
    return node;
  };
  const share = (expression: Expression): Expression => {
    const shared = visited.get(expression) ?? firstEqual(mapOperands(expression, share));
    visited.set(expression, shared);
    return shared;
  };
  return share;
}
