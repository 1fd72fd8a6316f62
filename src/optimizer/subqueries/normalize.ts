import type { Settings } from "../../config/settings.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { mapOperands, someIn } from "../../plan/traverse.ts";
import { BOOLEAN } from "../../types/data-type.ts";
import { call, isCall, isNegation } from "../expressions.ts";

const isIn = (node: Expression) => node.kind === "subquery" && node.form === "in";

/**
 * Spark makes an unknown IN false, and an unknown NOT IN too. So the answer depends on how its optimizer has arranged
 * the expression by then, and these are the two rewrites that matter.
 */
export function normalizeInTests(node: Expression, settings: Settings): Expression {
  if (!someIn(node, isIn)) return node;
  if (isNegation(node) && isCall(node.args[0], "and", "or")) {
    const { name, args } = node.args[0];
    return normalizeInTests(call(name === "and" ? "or" : "and", ...args.map((arg) => call("not", arg))), settings);
  }
  if (
    node.kind === "subquery" &&
    node.values.length === 1 &&
    node.values[0].kind === "literal" &&
    node.values[0].value === null
  ) {
    if (settings.nullInEmptyList) return literal(BOOLEAN, null);
    const hasRows: Expression = { ...node, form: "exists", values: [], nullable: false };
    return call("if", hasRows, literal(BOOLEAN, null), literal(BOOLEAN, false));
  }
  return mapOperands(node, (operand) => normalizeInTests(operand, settings));
}

/** In a join's condition Spark computes an uncorrelated IN in place, so there a test for NULL can see that it is unknown. */
export function withUnknownInTests(node: Expression, settings: Settings, isLookedAt = false): Expression {
  if (node.kind === "subquery" && node.form === "in" && isLookedAt && node.nullable && !node.correlated.length) {
    const known = call("when", node, literal(BOOLEAN, true), call("not", node), literal(BOOLEAN, false));
    if (!settings.nullInEmptyList || node.values.length > 1) return known;
    return call("when", call("isnotnull", node.values[0]), known);
  }
  const looks = isLookedAt || !(isNegation(node) || isCall(node, "and", "or"));
  return mapOperands(node, (operand) => withUnknownInTests(operand, settings, looks));
}
