import { analysisError } from "../../errors/error.ts";
import { literal, newColumn, nextId, project } from "../../plan/build.ts";
import type { Expression, Variable } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { DataType, Field } from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import { type Context, sameName } from "../context.ts";
import { checkDistinctNames, notAmongFields, quoted } from "../names/errors.ts";
import { bind } from "../scope.ts";
import { fieldAt, rebuiltStruct } from "../terms/extract.ts";

type Member = readonly [name: string, value: Expression];

/** Puts the right side's columns, and the fields inside them, in the left side's order. */
export function alignByName(left: Plan, right: Plan, allowMissing: boolean, context: Context): Plan[] {
  for (const { output } of [left, right])
    checkDistinctNames(
      output.map(({ name }) => name),
      context,
    );
  const aligned = (side: Plan, model: Plan) => {
    const missing = (name: string) =>
      notAmongFields(
        name,
        side.output.map((column) => bind(column)),
      );
    const members = side.output.map((column): Member => [column.name, column]);
    const arranged = arrange(members, model.output, allowMissing ? undefined : missing, context);
    const output = arranged.map(([name, value]) =>
      value.kind === "column" ? value : newColumn({ name, type: value.type, nullable: value.nullable }),
    );
    return project(
      side,
      arranged.map(([, value]) => value),
      output,
    );
  };
  const arrangedRight = aligned(right, left);
  return [allowMissing ? aligned(left, arrangedRight) : left, arrangedRight];
}

/** The members in the model's order, then those that the model lacks. Without `missing`, an absent one is NULL. */
function arrange(
  members: readonly Member[],
  model: readonly Field[],
  missing: ((name: string) => Error) | undefined,
  context: Context,
): Member[] {
  const ordered = model.map(({ name, type }): Member => {
    const member = members.find(([own]) => sameName(own, name, context));
    if (member) return [name, shapedLike(member[1], type, !missing, context)];
    if (missing) throw missing(name);
    return [name, literal(type, null)];
  });
  return [...ordered, ...members.filter(([own]) => !model.some(({ name }) => sameName(own, name, context)))];
}

function shapedLike(value: Expression, model: DataType, allowMissing: boolean, context: Context): Expression {
  const { type } = value;
  if (sameType(type, model, context.settings.caseSensitive)) return value;
  if (type.kind === "array" && model.kind === "array") {
    const element: Variable = {
      kind: "variable",
      id: nextId(),
      name: "x",
      type: type.element,
      nullable: type.containsNull,
    };
    const body = shapedLike(element, model.element, allowMissing, context);
    if (body === element) return value;
    return context.resolver.call("transform", value, {
      kind: "lambda",
      parameters: [element],
      body,
      type: body.type,
      nullable: body.nullable,
    });
  }
  if (type.kind !== "struct" || model.kind !== "struct") return value;
  const missing = (name: string) =>
    analysisError("FIELD_NOT_FOUND", `The struct on the right side of the union has no field ${quoted([name])}.`, {
      fieldName: quoted([name]),
      fields: type.fields.map((field) => quoted([field.name])).join(", "),
    });
  const members = type.fields.map(({ name }, i): Member => [name, fieldAt(value, i, context)]);
  return rebuiltStruct(value, arrange(members, model.fields, allowMissing ? undefined : missing, context), context);
}
