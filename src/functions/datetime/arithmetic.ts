import type { Expression } from "../../plan/expression.ts";
import type { Invocation, Resolver } from "../declaration.ts";

/** The meaning of an operator on dates, times or intervals; `undefined` where it is not about them. */
export function datetimeArithmetic(
  _operator: "+" | "-" | "*" | "/",
  _call: Invocation,
  _resolver: Resolver,
): Expression | undefined {
  return undefined;
}
