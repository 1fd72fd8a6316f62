import { analysisError } from "../../errors/error.ts";
import { argumentAt } from "../../functions/mismatch.ts";
import { expressionText } from "../../functions/print.ts";
import { mismatch } from "../../functions/resolve.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { INT, STRING, type StructType, VOID } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import { type Context, sameName } from "../context.ts";
import { quoted } from "../names/errors.ts";

// Reading and changing the insides of structs, arrays and maps.

function positionIn({ fields }: StructType, name: string, context: Context): number {
  const positions = fields.flatMap((field, i) => (sameName(field.name, name, context) ? [i] : []));
  const fieldName = quoted([name]);
  if (positions.length > 1) {
    throw analysisError(
      "AMBIGUOUS_REFERENCE_TO_FIELDS",
      `The struct has ${positions.length} fields named ${fieldName}.`,
      { field: fieldName, count: `${positions.length}` },
    );
  }
  if (positions.length) return positions[0];
  const known = fields.map((field) => quoted([field.name])).join(", ");
  throw analysisError("FIELD_NOT_FOUND", `No such struct field ${fieldName}: the struct has ${known}.`, {
    fieldName,
    fields: known,
  });
}

export const fieldAt = (struct: Expression, position: number, { resolver }: Context): Expression =>
  resolver.call("$field", struct, literal(INT, position));

export const extractField = (child: Expression, name: string, context: Context): Expression =>
  extract(child, literal(STRING, name), context);

export function extract(child: Expression, key: Expression, context: Context): Expression {
  const { type } = child;
  const { resolver } = context;
  const name = key.kind === "literal" && key.type.kind === "string" ? (key.value as string | null) : null;
  const text = expressionText(child);
  if (type.userType) {
    const message = `Can't extract a value from "${text}", which has a user-defined type. Use unwrap_udt first.`;
    throw analysisError("INVALID_EXTRACT_BASE_FIELD_TYPE", message, { base: `"${text}"`, other: `"${sqlName(type)}"` });
  }
  const struct = type.kind === "array" ? type.element : type;
  if (struct.kind === "struct" && !struct.userType && name !== null) {
    const position = literal(INT, positionIn(struct, name, context));
    return {
      ...resolver.call(type.kind === "array" ? "$fields" : "$field", child, position),
      label: `${text}.${name}`,
    };
  }
  if (type.kind === "array" || type.kind === "map") {
    const label = `${text}[${expressionText(key)}]`;
    return { ...resolver.call(type.kind === "array" ? "$item" : "$value", child, key), label };
  }
  if (type.kind === "void") return { ...literal(VOID, null), label: `${text}[${expressionText(key)}]` };
  if (type.kind === "struct") {
    const message = `A field of "${text}" must be named by a string literal, which "${expressionText(key)}" is not.`;
    throw analysisError("INVALID_EXTRACT_FIELD_TYPE", message);
  }
  const message = `Can't extract a value from "${text}": it is ${sqlName(type)}, and not a struct, an array or a map.`;
  throw analysisError("INVALID_EXTRACT_BASE_FIELD_TYPE", message, { base: `"${text}"`, other: `"${sqlName(type)}"` });
}

type Members = readonly (readonly [string, Expression])[];

/** A struct of these members that is NULL wherever `original` is. */
export function rebuiltStruct(original: Expression, members: Members, { resolver }: Context): Expression {
  const struct = resolver.call("named_struct", ...members.flatMap(([name, value]) => [literal(STRING, name), value]));
  if (!original.nullable) return struct;
  return resolver.call("if", resolver.call("isnull", original), literal(struct.type, null), struct);
}

/**
 * Spark makes a run of changes in one step, so a field that one of them adds keeps its own nullability. The key is the
 * changed struct's arguments, which copies of the call share.
 */
const changes = new WeakMap<readonly Expression[], { readonly original: Expression; readonly members: Members }>();

/** `withField`, or `dropFields` when there is no value. */
export function updateField(
  struct: Expression,
  [name, ...deeper]: readonly string[],
  value: Expression | undefined,
  context: Context,
): Expression {
  const call = { name: "update_fields", args: [struct] };
  const member = deeper.length ? updateField(extractField(struct, name, context), deeper, value, context) : value;
  if (struct.type.kind !== "struct" || struct.type.userType) {
    throw mismatch(call, "UNEXPECTED_INPUT_TYPE", `Only a struct has fields, and this is ${sqlName(struct.type)}.`, {
      ...argumentAt(call, 0),
      requiredType: '"STRUCT"',
    });
  }
  const { original, members: before } = (struct.kind === "call" ? changes.get(struct.args) : undefined) ?? {
    original: struct,
    members: struct.type.fields.map((field, i) => [field.name, fieldAt(struct, i, context)] as const),
  };
  const members = before.flatMap((old): Members => {
    if (!sameName(old[0], name, context)) return [old];
    return member ? [[name, member]] : [];
  });
  if (member && !before.some(([old]) => sameName(old, name, context))) members.push([name, member]);
  if (!members.length) throw mismatch(call, "CANNOT_DROP_ALL_FIELDS", "A struct must keep at least one field.");
  const change = member ? `WithField(${expressionText(member)})` : "dropfield()";
  // Spark names a run of changes as one call.
  const text = expressionText(struct);
  const isRun = struct.alias === undefined && struct.label?.startsWith("update_fields(") && text.endsWith(")");
  const label = `${isRun ? text.slice(0, -1) : `update_fields(${text}`}, ${change})`;
  const changed = { ...rebuiltStruct(original, members, context), label };
  if (changed.kind === "call") changes.set(changed.args, { original, members });
  return changed;
}
