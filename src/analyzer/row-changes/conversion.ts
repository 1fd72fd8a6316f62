import { analysisError } from "../../errors/error.ts";
import { checkCast } from "../../functions/operators/casts.ts";
import { castModeOf, castNode } from "../../functions/resolve.ts";
import { literal, nextId } from "../../plan/build.ts";
import type { Expression, Lambda, Variable } from "../../plan/expression.ts";
import { positionOfColumn } from "../../tables/delta/merge-schemas.ts";
import { canUpCast, isExactNumeric } from "../../types/cast/rules.ts";
import {
  containsType,
  type DataType,
  type Field,
  type MapType,
  STRING,
  type StructType,
} from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { fieldAt } from "../terms/extract.ts";

// How Delta's UPDATE and MERGE give a value its column's type. Unlike INSERT, they allow every cast that a query may ask for.

export interface Conversion {
  readonly context: Context;
  /** Whether a struct may lack fields, as under schema evolution. */
  readonly fillsFields: boolean;
  readonly pairsFieldsByName: boolean;
  /** Whether casts go by ANSI mode, and not by the policy for stores. */
  readonly followsAnsiMode: boolean;
}

/** The struct's field of that name, if there is a struct and it has one. */
export function memberOf(struct: Expression | undefined, name: string, context: Context): Expression | undefined {
  const position = struct?.type.kind === "struct" ? positionOfColumn(struct.type.fields, name) : -1;
  return struct && position >= 0 ? fieldAt(struct, position, context) : undefined;
}

export const structOf = (fields: readonly Field[], values: readonly Expression[], { resolver }: Context): Expression =>
  resolver.call("named_struct", ...fields.flatMap(({ name }, i) => [literal(STRING, name), values[i]]));

/** The fields that a struct lacks are NULL, or else those of `old`. */
export function converted(value: Expression, column: Field, how: Conversion, old?: Expression): Expression {
  const { type: from } = value;
  const { type: to, name } = column;
  if (sameType(from, to, true)) return value;
  if (!how.pairsFieldsByName) return cast(value, column, how);
  if (from.kind === "struct" && to.kind === "struct") return convertedStruct(value, from, to, how, old);
  if (from.kind === "array" && to.kind === "array" && from.element.kind === "struct" && to.element.kind === "struct") {
    const each = lambda([from.element], ([element]) => converted(element, { ...column, type: to.element }, how));
    return how.context.resolver.call("transform", value, each);
  }
  const hasStruct = containsType(to, ({ kind }) => kind === "struct");
  if (from.kind === "map" && to.kind === "map" && hasStruct) return convertedMap(value, from, to, name, how);
  return cast(value, column, how);
}

export function lambda(types: readonly DataType[], bodyOf: (parameters: readonly Variable[]) => Expression): Lambda {
  const parameters = types.map(
    (type): Variable => ({ kind: "variable", id: nextId(), name: "", type, nullable: true }),
  );
  const body = bodyOf(parameters);
  return { kind: "lambda", parameters, body, type: body.type, nullable: body.nullable };
}

function convertedMap(map: Expression, from: MapType, to: MapType, name: string, how: Conversion): Expression {
  const { resolver } = how.context;
  const keys = lambda([from.key, from.value], ([key]) => converted(key, { name, type: to.key, nullable: false }, how));
  const keyed = sameType(from.key, to.key, true) ? map : resolver.call("transform_keys", map, keys);
  const values = lambda([to.key, from.value], ([, value]) =>
    converted(value, { name, type: to.value, nullable: true }, how),
  );
  return resolver.call("transform_values", keyed, values);
}

function convertedStruct(
  struct: Expression,
  from: StructType,
  to: StructType,
  how: Conversion,
  old: Expression | undefined,
): Expression {
  const { context } = how;
  const { call } = context.resolver;
  const hasStranger = from.fields.some(({ name }) => positionOfColumn(to.fields, name) < 0);
  if (hasStranger || (from.fields.length !== to.fields.length && !how.fillsFields)) {
    const message = `Cannot store a ${quotedType(from)} as a ${quotedType(to)}: their fields must have the same names.`;
    throw analysisError("DELTA_UPDATE_SCHEMA_MISMATCH_EXPRESSION", message);
  }
  const members = to.fields.map((field) => {
    const before = memberOf(old, field.name, context);
    return converted(memberOf(struct, field.name, context) ?? before ?? literal(field.type, null), field, how, before);
  });
  const isNull = call("isnull", struct);
  const hasNothing = old && lacksFields(from, to) ? call("and", isNull, call("isnull", old)) : isNull;
  return call("if", hasNothing, literal(to, null), structOf(to.fields, members, context));
}

function lacksFields(from: DataType, to: DataType): boolean {
  if (from.kind !== "struct" || to.kind !== "struct") return false;
  return to.fields.some(({ name, type }) => {
    const own = from.fields[positionOfColumn(from.fields, name)];
    return !own || lacksFields(own.type, type);
  });
}

function cast(value: Expression, { name, type }: Field, { context, followsAnsiMode }: Conversion): Expression {
  const { settings, resolver } = context;
  const policy = followsAnsiMode ? undefined : settings.storeAssignmentPolicy;
  const isSafe = canUpCast(value.type, type);
  const types = `${quotedType(value.type)} in the ${quotedType(type)} column ${quoteIdentifier(name)}`;
  if (policy === "STRICT" && !isSafe)
    throw analysisError("CANNOT_UP_CAST_DATATYPE", `Under the STRICT policy, a cast is needed to store a ${types}.`);
  const mode = policy === "ANSI" ? "ansi" : policy === "LEGACY" ? "legacy" : castModeOf(settings);
  checkCast(value, type, mode);
  const result = castNode(value, type, mode, settings, true);
  if (policy !== "ANSI" || isSafe || !containsType(type, isExactNumeric)) return result;
  return resolver.call("$fit", result, literal(STRING, `Cannot store a ${types}.`));
}
