import type { Expression } from "../../plan/expression.ts";
import { widerType } from "../../types/coercion.ts";
import { type DataType, isOrderable } from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import { sqlName } from "../../types/names.ts";
import type { Invocation, Resolver } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";

/** Casts unless the types differ only in nullability. */
export function castUnlessSame(arg: Expression, type: DataType, resolver: Resolver): Expression {
  return sameType(arg.type, type, resolver.settings.caseSensitive) ? arg : resolver.cast(arg, type);
}

/** Some arguments of a call, cast to the type that holds them all. */
export function unified(
  args: readonly Expression[],
  call: Invocation,
  resolver: Resolver,
  widen: typeof widerType = widerType,
): readonly Expression[] {
  const types = args.map((arg) => arg.type);
  const type = widen(types, resolver.settings);
  if (type) return args.map((arg) => castUnlessSame(arg, type, resolver));
  throw mismatch(call, "DATA_DIFF_TYPES", `These have no type in common: ${types.map(sqlName).join(", ")}.`);
}

/** The type of arguments that have been unified, and so differ at most in nullability. */
export function unifiedType(args: readonly Expression[], { settings }: Invocation): DataType {
  const types = args.map((arg) => arg.type);
  return widerType(types, settings) ?? types[0];
}

export function checkOrderable(call: Invocation, type: DataType): void {
  if (!isOrderable(type)) throw mismatch(call, "INVALID_ORDERING_TYPE", `${sqlName(type)} values cannot be compared.`);
}
