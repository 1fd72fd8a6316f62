import { requireInsertable } from "../../analyzer/row-changes/assignments.ts";
import { checkGeneratedColumns, withComputedColumns } from "../../analyzer/row-changes/computed-columns.ts";
import { withConstraints } from "../../analyzer/row-changes/constraints.ts";
import { analysisError, runtimeError } from "../../errors/error.ts";
import { call } from "../../optimizer/expressions.ts";
import { literal, project } from "../../plan/build.ts";
import type { Column } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { type Identity, identityOf, isRequired, withIdentityPast } from "../../tables/delta/rows/column-rules.ts";
import { schemaText } from "../../tables/delta/schema.ts";
import type { Transaction } from "../../tables/delta/transaction.ts";
import { BOOLEAN } from "../../types/data-type.ts";
import { quoteIdentifier } from "../../types/names.ts";
import type { Context } from "../commands/context.ts";
import { aggregated, analyzed, kept } from "./rows/running.ts";

/**
 * The rows as they may enter the table: filled in and checked. They have the transaction's columns and types, and the
 * columns that are not `given` are NULL or their default. It may move the marks of identity columns in the metadata.
 */
export async function withRowRules(
  context: Context,
  transaction: Transaction,
  rows: Plan,
  given: readonly boolean[],
): Promise<Plan> {
  const { fields } = transaction.schema;
  fields.forEach((field, i) => {
    if (given[i]) requireInsertable(field);
    else if (isRequired(field)) {
      const message = `The column ${quoteIdentifier(field.name)} is NOT NULL, and the rows lack it.`;
      throw runtimeError("DELTA_MISSING_NOT_NULL_COLUMN_VALUE", message);
    }
  });
  const absent = given.map((isGiven) => (isGiven ? undefined : literal(BOOLEAN, true)));
  const checked = await analyzed(context, (analysis) => {
    const named = rows.output.map((column, i) => ({ ...column, name: fields[i].name }));
    const { plan, columns } = withComputedColumns({ plan: rows, columns: named }, fields, absent, analysis);
    return withConstraints(project(plan, columns, columns), transaction.metadata, analysis);
  });
  const numbered = [...fields.keys()].filter((i) => !given[i] && identityOf(fields[i]));
  if (numbered.length === 0) return checked;
  const stored = await kept(context, checked);
  await moveIdentityMarks(context, transaction, stored, stored.output, numbered);
  return stored;
}

/** Moves the marks of the identity columns at these positions past their values in the rows. */
export async function moveIdentityMarks(
  context: Context,
  transaction: Transaction,
  rows: Plan,
  columns: readonly Column[],
  positions: readonly number[],
): Promise<void> {
  const { fields } = transaction.schema;
  const extremes = positions.map((i) =>
    call((identityOf(fields[i]) as Identity).step > 0n ? "max" : "min", columns[i]),
  );
  const furthest = await aggregated(context, rows, extremes);
  const moved = fields.map((field, i) => {
    const value = furthest[positions.indexOf(i)];
    return typeof value === "bigint" ? withIdentityPast(field, value) : field;
  });
  if (moved.some((field, i) => field !== fields[i]))
    transaction.updateMetadata({ ...transaction.metadata, schemaString: schemaText(moved) });
}

/** Throws unless the table's generated and identity columns can be computed. */
export function checkRowRules(context: Context, { schema: { fields, partitions } }: Transaction): Promise<void> {
  const numbered = partitions.map((position) => fields[position]).find(identityOf);
  if (numbered) {
    const message = `A table cannot be partitioned by its identity column, ${quoteIdentifier(numbered.name)}.`;
    throw analysisError("DELTA_IDENTITY_COLUMNS_PARTITION_NOT_SUPPORTED", message);
  }
  return analyzed(context, (analysis) => checkGeneratedColumns(fields, analysis));
}
