import { PiezoError } from "../../errors/error.ts";
import { evaluateConstant } from "../../executor/evaluate.ts";
import { isFoldable } from "../../functions/properties.ts";
import { isStall } from "../../guard/guard.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { mapOperands, operandsOf } from "../../plan/traverse.ts";
import { isCall } from "../expressions.ts";
import { isStrict } from "./predicates.ts";
import { unpacked } from "./unpack.ts";
import { withoutWidening } from "./unwrap-casts.ts";

/** Computes once what reads no row. What fails is left to fail when, and if, a row reaches it. */
export function foldConstants(expression: Expression): Expression {
  const node = unpacked(mapOperands(expression, foldConstants));
  if (node.kind !== "call" && node.kind !== "cast") return node;
  if (node.kind === "call" && node.args.some(isNull) && isStrict(node))
    return { ...literal(node.type, null), alias: node.alias };
  if (!operandsOf(node).every(({ kind }) => kind === "literal") || !isFoldable(node))
    return withoutWidening(shortCircuited(node));
  try {
    return { ...literal(node.type, evaluateConstant(node)), alias: node.alias };
  } catch (error) {
    if (error instanceof PiezoError && !isStall(error)) return node;
    throw error;
  }
}

const isNull = (node: Expression): boolean => node.kind === "literal" && node.value === null;

/** AND and OR with a constant side. */
function shortCircuited(node: Expression): Expression {
  if (!isCall(node, "and", "or") || node.args.length !== 2) return node;
  const position = node.args.findIndex((arg) => arg.kind === "literal" && arg.value !== null);
  const constant = node.args[position];
  if (constant?.kind !== "literal") return node;
  return constant.value === (node.name === "or") ? constant : node.args[1 - position];
}
