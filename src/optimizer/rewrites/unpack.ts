import type { Expression } from "../../plan/expression.ts";
import { mapOperands } from "../../plan/traverse.ts";
import { isCall } from "../expressions.ts";

export const isExtraction = (node: Expression) => isCall(node, "$field", "$item", "$value");

/** Takes a member straight from a struct, array or map that is written out, so that the others are not computed. */
export function unpacked(node: Expression): Expression {
  if (!isExtraction(node)) return node;
  const [whole, key] = node.args;
  if (key.kind !== "literal" || key.value === null || whole.kind !== "call") return node;
  if (whole.name === "struct" || whole.name === "array") return whole.args[Number(key.value)] ?? node;
  if (whole.name === "named_struct") return whole.args[2 * Number(key.value) + 1];
  if (whole.name !== "map") return node;
  const keys = whole.args.flatMap((arg, i) => (i % 2 === 0 && arg.kind === "literal" ? [arg.value] : []));
  const isPlain = 2 * new Set(keys).size === whole.args.length && !keys.includes(null);
  return isPlain && keys.includes(key.value) ? whole.args[2 * keys.indexOf(key.value) + 1] : node;
}

export const withoutPacking = (expression: Expression): Expression => unpacked(mapOperands(expression, withoutPacking));
