import { assignment, type Target } from "../functions/operators/assignment.ts";
import { castNode, makeResolver } from "../functions/resolve.ts";
import { literal, newColumn, project } from "../plan/build.ts";
import type { Expression } from "../plan/expression.ts";
import type { Plan, Write } from "../plan/resolved.ts";
import type { WriteJob } from "../plan/table.ts";
import { canUpCast } from "../types/cast/rules.ts";
import { BINARY, type Field, field, isNumeric, STRING } from "../types/data-type.ts";
import { withoutBoundedStrings } from "../types/equality.ts";
import { typeToJson } from "../types/json-schema.ts";
import { quoteIdentifier } from "../types/names.ts";
import type { Value } from "../types/value.ts";

/** Where a table's column gets its values: a position among the query's columns, or one value for every row. */
export type Source = number | { readonly value: Value };

/** The query's rows as a table of these columns stores them. Types are checked at once, and values as they pass. */
export function asStored(query: Plan, columns: readonly Field[], sources: readonly Source[], target: Target): Plan {
  const values = columns.map((column, i) => {
    const source = sources[i];
    if (typeof source === "number") return assigned(query.output[source], column, target);
    return literal(withoutBoundedStrings(column.type), source.value);
  });
  const output = values.map(({ type, nullable }, i) => newColumn({ name: columns[i].name, type, nullable }));
  return project(query, values, output);
}

function assigned(value: Expression, { name, type }: Field, target: Target): Expression {
  const { settings, matching } = target;
  const path = quoteIdentifier(name);
  if (!assignment(value.type, type, path, target)) return value;
  // This cannot overflow, so it needs none of the errors of an assignment.
  const widens = isNumeric(value.type) && isNumeric(type) && canUpCast(value.type, type);
  if (widens) return castNode(value, type, "ansi", settings, true);
  const constants = [typeToJson(type), path, matching].map((text) => literal(STRING, text));
  return makeResolver(settings).call("$assign", value, ...constants);
}

export const writePlan = (child: Plan, job: WriteJob): Write => ({
  kind: "write",
  child,
  job,
  output: [newColumn(field("result", BINARY, false))],
});
