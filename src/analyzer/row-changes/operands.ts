import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Assignment } from "../../plan/row-commands.ts";
import { someIn } from "../../plan/traverse.ts";
import { positionOfColumn } from "../../tables/delta/merge-schemas.ts";
import type { Field } from "../../types/data-type.ts";
import type { Scope } from "../scope.ts";
import type { Names } from "../terms/names.ts";
import { checkRowwise } from "../terms/placement.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { type Assigned, defaultValue, pathOf } from "./assignments.ts";

/** Delta has no subqueries in conditions. */
export function refuseSubqueries(condition: Expression, place: string, allowsExists = false): void {
  if (!someIn(condition, (node) => node.kind === "subquery" && !(allowsExists && node.form === "exists"))) return;
  const message = `Delta allows no subquery in ${place}, ${expressionText(condition)}. Use MERGE, with the query as its source.`;
  throw analysisError("DELTA_UNSUPPORTED_SUBQUERY", message);
}

/** The column is looked for in `owners`, and the value's names in `names`. */
export function resolveAssignment(
  { column, value: term }: Assignment,
  owners: readonly Scope[],
  fields: readonly Field[],
  names: Names,
): Assigned {
  const path = pathOf(column, owners, names.context);
  const isDefault =
    term.kind === "name" && term.parts.join(".").toUpperCase() === "DEFAULT" && !names.find(term, names);
  const field = path.length === 1 ? fields[positionOfColumn(fields, path[0])] : undefined;
  const value = isDefault ? defaultValue(field, names.context) : resolveTerm(term, names);
  checkRowwise(value, "an assignment");
  return { path, value };
}
