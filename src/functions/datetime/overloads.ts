import type { Expression } from "../../plan/expression.ts";
import type { Invocation, Parameter, Resolver } from "../declaration.ts";
import { declarationOf } from "../lookup.ts";
import { coerceArgument } from "../signature.ts";

/** Coerces the arguments of a function whose parameters depend on how it is called. */
export function coerceTo(parameters: readonly Parameter[], call: Invocation, resolver: Resolver): Expression[] {
  const overload = { ...declarationOf(call), parameters };
  return call.args.map((arg, i) => coerceArgument(overload, call, i, arg, resolver));
}
