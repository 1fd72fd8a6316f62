import { analysisError } from "../../errors/error.ts";
import { castNode } from "../../functions/resolve.ts";
import { literal, newColumn, nextId, project } from "../../plan/build.ts";
import type { Expression, Lambda, Variable } from "../../plan/expression.ts";
import { asQueryField } from "../../types/bounded-strings.ts";
import { canStoreAssign } from "../../types/cast/rules.ts";
import type { DataType, Field } from "../../types/data-type.ts";
import { equalTypes, sameType } from "../../types/equality.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import { type Context, sameName } from "../context.ts";
import { quoted, unresolvedColumn } from "../names/errors.ts";
import { bind, columnsOf, over, type Scope } from "../scope.ts";
import { fieldAt, rebuiltStruct } from "../terms/extract.ts";

type Path = readonly string[];

interface Member {
  readonly field: Field;
  readonly value: Expression;
}

/** `df.to(schema)`: columns and fields are matched by name, and converted as they would be for a table. */
export function analyzeToSchema(fields: readonly Field[], input: Scope, context: Context): Scope {
  const members = columnsOf(input).map((column) => ({ field: column, value: column }));
  const matched = matchFields(members, fields.map(asQueryField), [], context);
  const output = matched.map(({ field, value: { type, nullable } }) => newColumn({ ...field, type, nullable }));
  const plan = project(
    input.plan,
    matched.map(({ value }) => value),
    output,
  );
  return over(
    input,
    plan,
    output.map((column) => bind(column)),
  );
}

function matchFields(members: readonly Member[], wanted: readonly Field[], path: Path, context: Context): Member[] {
  return wanted.map((field) => {
    const here = [...path, field.name];
    const [member, other] = members.filter((candidate) => sameName(candidate.field.name, field.name, context));
    if (other) throw analysisError("AMBIGUOUS_COLUMN_OR_FIELD", `Several columns or fields match ${quoted(here)}.`);
    if (!member && field.nullable) return { field, value: literal(field.type, null) };
    if (!member && !path.length)
      throw unresolvedColumn(
        here,
        members.map((known) => bind(newColumn(known.field))),
      );
    if (!member)
      throw analysisError("UNRESOLVED_FIELD.WITH_SUGGESTION", `There is no field ${quoted(here)}.`, {
        fieldName: quoted([field.name]),
        columnPath: quoted(path),
        proposal: members.map((known) => quoted([known.field.name])).join(", "),
      });
    if (member.field.nullable && !field.nullable) {
      throw analysisError(
        "NULLABLE_COLUMN_OR_FIELD",
        `${quoted(here)} may be NULL, and the schema says that it may not.`,
        { name: quoted(here) },
      );
    }
    const both = { ...JSON.parse(member.field.metadata ?? "{}"), ...JSON.parse(field.metadata ?? "{}") };
    const metadata = Object.keys(both).length ? JSON.stringify(both) : undefined;
    return { field: { ...field, metadata }, value: converted(member.value, field.type, here, context) };
  });
}

function converted(value: Expression, target: DataType, path: Path, context: Context): Expression {
  const { type } = value;
  if (type.userType && sameType(type, target)) return value;
  const { resolver, settings } = context;
  const lambda = (parameters: Variable[], body: Expression): Lambda => ({
    kind: "lambda",
    parameters,
    body,
    type: body.type,
    nullable: body.nullable,
  });
  const variable = (of: DataType, nullable: boolean): Variable => ({
    kind: "variable",
    id: nextId(),
    name: "x",
    type: of,
    nullable,
  });
  const nullInside = (part: string) =>
    analysisError(
      `NOT_NULL_CONSTRAINT_VIOLATION.${part}`,
      `${quoted(path)} may hold NULL, and the schema says that it may not.`,
    );
  if (type.kind === "struct" && target.kind === "struct") {
    const members = type.fields.map((field, i) => ({ field, value: fieldAt(value, i, context) }));
    return rebuiltStruct(
      value,
      matchFields(members, target.fields, path, context).map((m) => [m.field.name, m.value]),
      context,
    );
  }
  if (type.kind === "array" && target.kind === "array") {
    if (type.containsNull && !target.containsNull) throw nullInside("ARRAY_ELEMENT");
    const element = variable(type.element, type.containsNull);
    return resolver.call(
      "transform",
      value,
      lambda([element], converted(element, target.element, [...path, "element"], context)),
    );
  }
  if (type.kind === "map" && target.kind === "map") {
    if (type.valueContainsNull && !target.valueContainsNull) throw nullInside("MAP_VALUE");
    const parts = (name: string, of: DataType, nullable: boolean, to: DataType) => {
      const part = variable(of, nullable);
      return resolver.call(
        "transform",
        resolver.call(`map_${name}s`, value),
        lambda([part], converted(part, to, [...path, name], context)),
      );
    };
    return resolver.call(
      "map_from_arrays",
      parts("key", type.key, false, target.key),
      parts("value", type.value, type.valueContainsNull, target.value),
    );
  }
  if (equalTypes(type, target)) return value;
  if (canStoreAssign(type, target)) return castNode(value, target, "ansi", settings, true);
  throw analysisError(
    "INVALID_COLUMN_OR_FIELD_DATA_TYPE",
    `${quoted(path)} is ${sqlName(type)}, which cannot become ${sqlName(target)}.`,
    { name: quoted(path), type: quotedType(type), expectedType: quotedType(target) },
  );
}
