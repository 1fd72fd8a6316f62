import { analysisError, isUserError } from "../../errors/error.ts";
import { asFileField } from "../../formats/file-fields.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { positionOfColumn } from "../../tables/delta/merge-schemas.ts";
import { defaultOf, generationOf, identityOf, isComputed } from "../../tables/delta/rows/column-rules.ts";
import { type Field, VOID } from "../../types/data-type.ts";
import { quoteIdentifier } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { quoted, unresolvedColumn } from "../names/errors.ts";
import { expressionOf, matchIn } from "../names/lookup.ts";
import type { Scope } from "../scope.ts";
import { namesOf } from "../terms/names.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { type Conversion, converted, memberOf, structOf } from "./conversion.ts";

/** A value for a column, or for a field inside one. */
export interface Assigned {
  readonly path: readonly string[];
  readonly value: Expression;
  /** Whether the fields that a struct lacks stay as they were. */
  readonly keepsOtherFields?: boolean;
}

/** A value for each of the table's columns. None where the table computes it. */
export type RowValues = readonly (Expression | undefined)[];

/** The column and the fields that a name means in the first of the scopes that has it. */
export function pathOf(parts: readonly string[], [scope, ...others]: readonly Scope[], context: Context): string[] {
  try {
    const match = matchIn(parts, [{ ...scope, hidden: [] }], context);
    if (!match) throw unresolvedColumn(parts, scope.visible);
    expressionOf(match, context);
    return [match.binding.column.name, ...match.fields];
  } catch (error) {
    if (others.length === 0 || !isUserError(error)) throw error;
    return pathOf(parts, others, context);
  }
}

export function defaultValue(field: Field | undefined, context: Context): Expression {
  const text = field && defaultOf(field);
  if (text === undefined) return literal(VOID, null);
  return resolveTerm(context.environment.parseExpression(text, context.settings), namesOf(context));
}

/** `old` holds the row as it is, without the columns that schema evolution adds. */
export function updatedRow(
  fields: readonly Field[],
  old: readonly Expression[],
  assigned: readonly Assigned[],
  how: Conversion,
): RowValues {
  return fields.map((field, i) => {
    const own = assignedTo(field, assigned, 0);
    if (identityOf(field) && own.length > 0) {
      const message = `The identity column ${quoteIdentifier(field.name)} cannot be updated.`;
      throw analysisError("DELTA_IDENTITY_COLUMNS_UPDATE_NOT_SUPPORTED", message);
    }
    const isGenerated = generationOf(field) !== undefined;
    return isGenerated && own.length === 0 ? undefined : updatedValue(asFileField(field), old[i], own, 0, how);
  });
}

const assignedTo = (field: Field, assigned: readonly Assigned[], depth: number): Assigned[] =>
  assigned.filter(({ path }) => positionOfColumn([field], path[depth]) === 0);

function updatedValue(
  field: Field,
  old: Expression | undefined,
  assigned: readonly Assigned[],
  depth: number,
  how: Conversion,
): Expression {
  const { type } = field;
  if (assigned.length === 0) return old ? converted(old, field, how) : literal(type, null);
  const whole = assigned.find(({ path }) => path.length === depth + 1);
  if (whole && assigned.length > 1) {
    const names = assigned.map(({ path }) => quoted(path)).join(", ");
    throw analysisError("DELTA_CONFLICT_SET_COLUMN", `One value is set more than once: ${names}.`);
  }
  if (whole) return converted(whole.value, field, how, whole.keepsOtherFields ? old : undefined);
  if (type.kind !== "struct") {
    const message = `Cannot set ${quoted(assigned[0].path)}, which lies inside an array or a map. Set the whole of it.`;
    throw analysisError("DELTA_UNSUPPORTED_NESTED_FIELD_IN_UPDATE", message);
  }
  const members = type.fields.map((member) => {
    const own = assignedTo(member, assigned, depth + 1);
    return updatedValue(member, memberOf(old, member.name, how.context), own, depth + 1, how);
  });
  return structOf(type.fields, members, how.context);
}

export function insertedRow(fields: readonly Field[], assigned: readonly Assigned[], how: Conversion): RowValues {
  const nested = assigned.find(({ path }) => path.length > 1);
  if (nested) {
    const message = `INSERT takes whole columns, and ${quoted(nested.path)} is a field of one.`;
    throw analysisError("DELTA_UNSUPPORTED_NESTED_FIELD_IN_OPERATION", message);
  }
  return fields.map((field) => {
    const own = assignedTo(field, assigned, 0);
    if (own.length > 1)
      throw analysisError("DELTA_DUPLICATE_COLUMNS_ON_INSERT", `INSERT names ${quoteIdentifier(field.name)} twice.`);
    if (own.length > 0) requireInsertable(field);
    else if (isComputed(field)) return undefined;
    return converted(own[0]?.value ?? defaultValue(field, how.context), asFileField(field), how);
  });
}

export function requireInsertable(field: Field): void {
  if (identityOf(field)?.allowsExplicit !== false) return;
  const message = `${quoteIdentifier(field.name)} is GENERATED ALWAYS AS IDENTITY, so a row cannot give it a value.`;
  throw analysisError("DELTA_IDENTITY_COLUMNS_EXPLICIT_INSERT_NOT_SUPPORTED", message);
}
